"""Every parser reads a damaged file or refuses it with its place. None fails in another way."""

import gzip
import os
import random
import re
import warnings

import pytest

import pycslme

pytestmark = pytest.mark.filterwarnings("ignore::pycslme.InputWarning")

SUFFIXES = [".json", ".gms", ".pip", ".lp", ".mps", ".nl"]
ROUNDS = int(os.environ.get("PYCSLME_FUZZ_ROUNDS", 300))
STRAYS = [
    *(
        "(",
        "]",
        "[",
        "{",
        ",",
        ";",
        ":",
        "..",
        "**",
        "^",
        "/",
        "-",
        "<=",
        '"',
        "\n$",
        "\n",
        " ",
        "",
    ),
    *("0", "-1", "5", "1e999", "1e308", "1e-308", "99999999999", "9" * 5000, "inf", "nan", "null"),
    *("²", "٣", "\x0c", "End", "free", "N", "FR", "RHS", "o54", "o12", "o39", "o5", "v9", "S0"),
]


def with_other_tokens(rng, text):
    tokens = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([STRAYS, tokens]))
    return "".join(tokens)


def with_other_lines(rng, text):
    lines = text.splitlines(keepends=True)
    line = lines.pop(rng.randrange(len(lines)))
    for _ in range(rng.randint(0, 2)):
        lines.insert(rng.randrange(len(lines)), line)
    return "".join(lines)


def with_other_bytes(rng, data):
    damaged = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(damaged))
        damaged[start : start + rng.choice([0, 1, 1, 1, 4])] = rng.randbytes(rng.randint(0, 1))
    return bytes(damaged)


def refusals(read, suffix, files):
    found = []
    for content in files:
        try:
            read(suffix, content)
        except (pycslme.InputError, pycslme.InputWarning) as error:
            found.append(str(error))
    return found


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("damage", [with_other_tokens, with_other_lines])
def test_damaged_text_is_read_or_refused_at_a_line(read, samples, suffix, damage):
    rng = random.Random(suffix)
    found = refusals(read, suffix, (damage(rng, samples[suffix]) for _ in range(ROUNDS)))
    assert 0 < len(found) < ROUNDS
    assert [message for message in found if f"model{suffix}, line " not in message] == []


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".mps.gz", "-binary.nl"])
def test_damaged_bytes_are_read_or_refused(read, samples, written, suffix):
    files = {suffix: text.encode() for suffix, text in samples.items()}
    files[".mps.gz"] = gzip.compress(files[".mps"], mtime=0)
    files["-binary.nl"] = (written / "asl.nl").read_bytes()
    rng = random.Random(suffix)
    assert refusals(read, suffix, (with_other_bytes(rng, files[suffix]) for _ in range(ROUNDS)))


@pytest.mark.parametrize("suffix", [".json", ".pip", ".lp", ".mps", ".nl"])
def test_a_file_that_lacks_its_last_lines_is_refused_or_doubted(read, samples, suffix):
    warnings.simplefilter("error", pycslme.InputWarning)
    lines = samples[suffix].splitlines(keepends=True)
    starts = ["".join(lines[:count]) for count in range(1, len(lines))]
    assert len(refusals(read, suffix, starts)) == len(starts)


def test_a_binary_file_that_lacks_its_last_bytes_is_refused(read, written):
    data = (written / "asl.nl").read_bytes()
    assert len(refusals(read, ".nl", (data[:size] for size in range(len(data))))) == len(data)
