"""The table `[application]` of project.toml: particulars for reports and forms, which move no figure."""

from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from sakugen.inputs.strict_model import StrictModel, invalid
from sakugen.text import fold


class Applicant(StrictModel):
    """The proponent's registered particulars. Its name is the project's `proponent`."""

    reading: str = ""
    """How its name is pronounced, in katakana."""
    corporate_number: str = ""
    """Its corporate number (法人番号)."""
    prefecture: str = ""
    """The prefecture of its address."""
    city: str = ""
    """The city, ward, town or village."""
    address: str = ""
    """The rest of its address."""


class Person(StrictModel):
    """A responsible person. Published sheets show only the post."""

    post: str = ""
    """The person's post or department."""
    name: str = ""
    """The person's name."""


class Contact(Person):
    """The person to whom the scheme's secretariat writes."""

    email: str = ""
    """The person's email address."""
    phone: str = ""
    """The person's telephone number."""


class Application(StrictModel):
    """The particulars of a project's applications to its scheme. All are optional."""

    project_number: str = ""
    """The number that the scheme gave the project."""
    programme: str = ""
    """The name under which the members are gathered."""
    site: str = ""
    """Where the project is carried out."""
    site_type: str = ""
    """The kind of site, such as 家庭 (homes)."""
    account: str = ""
    """The registry account to which credits are issued."""
    validator: str = ""
    """The body that validates the plan."""
    verifier: str = ""
    """The body that verifies the reports."""
    applicant: Applicant = Applicant.blank()
    representative: Person = Person.blank()
    contact: Contact = Contact.blank()
    data_manager: Person = Person.blank()
    monitoring_officer: Person = Person.blank()
    planned_members: dict[str, Annotated[int, Field(strict=True, ge=0, le=10**9)]] = {}
    """The number of members that are expected to join, by crediting year."""

    @field_validator("monitoring_officer")
    @classmethod
    def _check_two_people(cls, officer: Person, info: ValidationInfo) -> Person:
        manager = info.data.get("data_manager", Person())
        if fold(officer.name) and fold(officer.name) == fold(manager.name):
            raise invalid("forms.wanted_two_people")
        return officer

    @field_validator("planned_members")
    @classmethod
    def _check_years(cls, members: dict[str, int]) -> dict[str, int]:
        if not set(members) <= set(map(str, range(1900, 2201))):
            raise invalid("forms.wanted_years")
        return members

    @property
    def reported(self) -> dict[str, Any]:
        """The particulars that a monitoring report shows, where they are given."""
        shown = {"site", "applicant", "representative", "contact", "data_manager", "monitoring_officer"}
        return self.model_dump(include=shown, exclude_defaults=True)

    @property
    def people(self) -> tuple[Person, ...]:
        """Everybody that the table names."""
        return (self.representative, self.contact, self.data_manager, self.monitoring_officer)
