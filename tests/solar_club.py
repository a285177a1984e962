"""A small solar programme with invented members, some of whose keys are awkward text."""

TOML = """format = 1
id = "club"
name = "=2+2"
proponent = "Example Energy"
methodology = "jcredit_solar"
start = 2025-04-01
{head}
[parameters]
CEF = {{ value = 0.5, unit = "kgCO2/kWh", source = "s" }}

[eligibility]
installed = {{ met = true, evidence = "evidence/note.md" }}
self_consumed = {{ met = true, evidence = "evidence/note.md" }}
members_checked = {{ met = true, evidence = "evidence/note.md" }}
"""
NAMES = ("Sato Ichiro", "高橋 次郎", "鈴木 一子", "田中 三郎")
APPLICATION = """[application]
planned_members = { 2025 = 3, 2026 = 2 }
applicant.corporate_number = "0123456789012"
representative = { post = "代表取締役", name = "Sato Ichiro" }
contact = { name = "高橋 次郎", email = "club@example.com", phone = "03-0000-0000" }
data_manager = { post = "環境部長", name = "田中 三郎" }
monitoring_officer = { post = "業務課長", name = "鈴木 一子" }
"""
MEMBERS = """member,joined,started,left,capacity,sector,meter,battery
山本 花子,2025-04-01,2025-03-01,,10,household,before,0
=1+1,2025-04-01,2025-02-01,2025-09-30,20,household,after,0
<b>&_x0041_,2025-04-01,2020-01-01,,10,household,after,0
M4,2026-02-01,2026-01-01,,10,household,after,0
M5,2026-06-01,2026-01-01,,10,household,after,0
"""
"""The second leaves in the first year. The third started too early, and is at fault."""
GENERATION = """member,month,generated,exported
山本 花子,2025-05,5000.9,1000
=1+1,2025-05,4000,1000
<b>&_x0041_,2025-05,4000,1000
M4,2026-02,3800.9,1000
"""


def solar_club(folder, toml="", *, head="", rows=""):
    files = {
        "project.toml": TOML.format(head=head) + toml,
        "evidence/note.md": "Invented.",
        "plan/members.csv": "member,capacity,sector,meter,battery\nA,10,household,before,0\n",
        "plan/generation.csv": "member,generated,exported\nA,12500,4000\n",
        "logs/members.csv": MEMBERS,
        "logs/generation.csv": GENERATION + rows,
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder
