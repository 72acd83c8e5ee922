"""Random damage to a file, and what may come of reading it."""

from edci.data import read
from edci.data.table import is_table
from edci.errors import InputError

SPLINTERS = [
    *b',;\t"\n:-./+ 09eTZX#(\0\xff',
    *(b"9" * 30, b"1e999", b"24:00", b" PM", b"-999", b"0000", b"load", b"time", b" EST", b"\n\n", b" - "),
    *("\u00b2".encode(), "\u0663".encode(), "\u2212".encode(), b"\xff\xfe", b"1900", b"2200"),
]


def damage(content, generator):
    content = bytearray(content)
    for _ in range(generator.choice([1, 1, 2, 6])):
        at = generator.randrange(min(len(content), generator.choice([120, 10**6])) + 1)
        splinter = generator.choice(SPLINTERS)
        splinter = bytes([splinter]) if isinstance(splinter, int) else splinter
        match generator.randrange(6):
            case 0:
                del content[at : at + generator.choice([1, 3, 40, 10**6])]
            case 1:
                content[at:at] = content[at : at + generator.randrange(200)]
            case 2:
                content = content.replace(content[at : at + generator.choice([1, 2, 4])] or b",", splinter)
            case _:
                content[at : at + generator.randrange(3)] = splinter
    return bytes(content)


def outcome(path, **options):
    try:
        table = read(path, **options)
    except InputError as error:
        assert path.name in str(error)
        return "refused"
    assert len(table) == 1 or is_table(table)
    return "read"
