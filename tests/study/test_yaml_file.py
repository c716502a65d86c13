import pytest

from biexnex.study import load_study, read_yaml
from biexnex.support.errors import InputError

CLEAN = """\
name: demo  # Größe
seed: 1
replicates: 1000
design:
  patients_per_arm: [10, 6]
  control_toxicity: 0.3
  control_efficacy: 3
  efficacy_sd: 1
scenarios:
  - {name: mixed, toxicity_effect: [-1.2, 0], efficacy_effect: 0.001}
"""


def load(tmp_path, content):
    path = tmp_path / "study.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(path)


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page in a comment": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "document marks": f"---\n{CLEAN}...\n",
    "closing dashes": f"{CLEAN}---\n",
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "capitals and hyphens": CLEAN.replace("seed", "Seed").replace("efficacy_sd", "Efficacy-SD"),
    "typeset minus": CLEAN.replace("-1.2", "−1.2"),
    "exponent without a point": CLEAN.replace("0.001", "1e-3"),
    "quoted number": CLEAN.replace("1000", '"1000"'),
    "underscore in a number": CLEAN.replace("1000", "1_000"),
    "leading zero is not octal": CLEAN.replace("[10,", "[010,"),
    "emptied section": f"{CLEAN}decision:\n  # joint_threshold: 0.9\n",
    "merge key": CLEAN.replace("{name: mixed,", "{<<: {name: other}, name: mixed,"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, variant):
    assert load(tmp_path, VARIANTS[variant]).resolved() == load(tmp_path, CLEAN).resolved()


@pytest.mark.parametrize("name", ["1.10", "007", "null", "no", "1e3", "2026-01-02", "1:30", "肺癌"])
def test_a_name_stays_text(tmp_path, name):
    text = CLEAN.replace("mixed", name).replace("design:", f"design:\n  subtrials: [{name}, b]")
    (scenario,) = load(tmp_path, text).scenarios
    assert (scenario.name, scenario.subtrials[0]) == (name, name)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 12)
)
REFUSED = {
    "holds no settings": "# nothing\n",
    "line 1: expected lines of the form": "- a\n- b\n",
    "line 2: 'seed' is already given on line 1": "seed: 1\nSEED: 2\n",
    "line 2: not valid YAML: this line is indented with a tab": "design:\n\tefficacy_sd: 1\n",
    "starts on line 1": "a: [1, 2\nb: 3\n",
    "line 3: a second document": "a: 1\n---\nb: 2\n",
    "line 1: cannot decode .* save the file as UTF-8": "name: Größe\n".encode("cp1252"),
    "not a text file": b"PK\x03\x04\x00\x00",
    "larger than the limit": "#" * 1_000_001,
    "deeper than the limit": "a: " + "[" * 500,
    "line 1: nested deeper": "a: &a [*a]\n",
    "more than the limit of 100,000 values": BOMB,
    "a key must be a word": "[a]: 1\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_by_name(tmp_path, message):
    with pytest.raises(InputError, match=f"study.yaml.*{message}"):
        load(tmp_path, REFUSED[message])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: cannot read"):
        load_study(tmp_path / "absent.yaml")


def test_a_tag_builds_no_object(tmp_path):
    path = tmp_path / "tagged.yaml"
    path.write_text("a: !!python/object/apply:len [abc]\n")
    assert read_yaml(path).content == {"a": ["abc"]}


def test_every_problem_is_given_with_its_line(tmp_path):
    text = CLEAN.replace("1000", "1,000").replace("efficacy_sd", "efficacy_std")
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    first, second = str(error.value).splitlines()
    assert "line 3, replicates: expected a whole number, not '1,000'" in first
    assert "line 8, design: unknown key 'efficacy_std'; did you mean 'efficacy_sd'?" in second
