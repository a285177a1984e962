"""Seeded damage to files. `SAKUGEN_FUZZ=100` runs a hundred times as many rounds."""

import io
import os
import random
import re
import zipfile

_SCRAPS = [
    *(bytes([sign]) for sign in b"\0\xff\r\n\t \"'\\,;.:=-<>/&[]{}()#%"),
    *(
        b"",
        b"0",
        b"-1",
        b"1e999",
        b"nan",
        b"inf",
        b"9" * 30,
        b"9" * 5_000,
        b"2147483647",
        b"\xff\xff\xff\x7f",
    ),
    *(b'"""', b"[[", b"[]", b"{}", b"null", b"true", b"0001-01-01", b"9999-12-31", b"24:00", b"\\ud800"),
    *(word.encode() for word in ("²", "٣", "＝", "“", "\u2028", "合計", "令和99年")),
]
_PIECE = re.compile(rb'[\d.]+|\w+|"[^"\n]*"|<[^<>]*>|[^\w\s]')
_LINE = re.compile(rb".*\n")


def mutants(content, rounds):
    """Yield copies of a file, each with up to three bytes, words, tags or lines changed, repeated or lost."""
    chance = random.Random(0)
    spans = [[found.span() for found in pattern.finditer(content)] for pattern in (_PIECE, _LINE)]
    for _ in range(rounds * int(os.environ.get("SAKUGEN_FUZZ", "1"))):
        mutant = content
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content))
            start, end = chance.choice(
                chance.choice([spans[0], spans[0], spans[1] or spans[0], [(at, at + 1)]])
            )
            other = content[slice(*chance.choice(spans[0]))]
            new = chance.choice(
                [*chance.sample(_SCRAPS, 3), other, mutant[start:end] * 2, chance.randbytes(1)]
            )
            mutant = mutant[:start] + new + mutant[end:]
        yield mutant


def member_mutants(content, names, rounds):
    """Yield sound zip files in which one of these members is damaged."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name in names:
        for mutant in mutants(members[name], rounds):
            with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
                for other, member in members.items():
                    archive.writestr(other, mutant if other == name else member)
            yield output.getvalue()
