"""Study files as people type them."""

import jsonschema
import pytest
import yaml
from conftest import DATA, ROOT

from vlcnoma import StudyError
from vlcnoma.study import reference
from vlcnoma.study.resolve import load_study

STUDIES = DATA / "studies"
SHIPPED = sorted([*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("examples/*.yaml")])


class WithoutBase60(yaml.SafeLoader):
    """PyYAML follows YAML 1.1, in which 1:20 is a number. Editors do not."""

    def resolve(self, kind, value, implicit):
        if kind is yaml.ScalarNode and ":" in value:
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)


@pytest.fixture(scope="module")
def validator():
    schema = reference.schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "s.yaml").write_text(text)
        return load_study(tmp_path / "s.yaml")

    return load


@pytest.mark.parametrize("path", sorted(STUDIES.glob("same/*")), ids=lambda path: path.stem)
def test_same_study(path):
    assert load_study(path)[0] == load_study(STUDIES / "clean.yaml")[0]


@pytest.mark.parametrize("path", sorted(STUDIES.glob("refused/*")), ids=lambda path: path.stem)
def test_refused(path, cli):
    result = cli("check", path)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"{path}, line ")
    assert path.stem.split("-")[0] in result.stderr.replace(str(path), "")


@pytest.mark.parametrize(
    ("typed", "name", "meant"),
    [
        ("{start: 0, stop: 0.3, step: 0.1}", "angle_threshold", [0, 0.1, 0.2, 0.3]),
        ("{start: 0, stop: 1, num: 6}", "angle_threshold", [0, 0.2, 0.4, 0.6, 0.8, 1]),
        ("{start: 1e-4, stop: 0.01, num: 3, log: true}", "strong_power_share", [1e-4, 1e-3, 0.01]),
        ("1:3", "snr_db", [1, 2, 3]),
        ("[200:-10:180, 150 dB]", "snr_db", [200, 190, 180, 150]),
        ("−1", "strong_rank", -1),
        ("10²", "fov_deg", 100),
        ("50 mm²", "detector_area_cm2", 0.5),
        ("215 cm", "height_m", 2.15),
        ("2^-6", "strong_power_share", 1 / 64),
        ("30%", "distance_threshold", 0.3),
        ("[100]", "fov_deg", [100]),
        ("Disc", "distance_law", "disc"),
    ],
)
def test_values(load, typed, name, meant):
    assert load(f"parameters:\n  {name}: {typed}")[0].parameters[name] == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parameters: {fov_dge: 1}", "fov_dge: unknown key; did you mean fov_deg"),
        ("shemes: full_csi", "did you mean schemes"),
        ("fov_deg: 100", "indent it under"),
        ("parameters: {trials: 5}", "top level"),
        ("parameters:\n  height_m: 2,5", "line 2: height_m: .*write decimals as 2.5"),
        ("parameters: {height_m: 2 deg}", "not a finite number in m"),
        ("parameters: {fov_deg: [100, 100]}", "listed twice"),
        ("parameters: {fov_deg: []}", "empty list"),
        ("parameters: {fov_deg: }", "has no value"),
        ("parameters: {users: 2.5}", "whole number, 1 to 1000"),
        ("parameters: {users: true}", "not a finite number"),
        ("parameters: {weak_rank: [1, 10]}", "must come after"),
        ("parameters: {weak_rank: 20, strong_rank: -1}", "need 21 users"),
        ("parameters: {strong_rank: 0}", "no rank 0"),
        ("parameters: {weak_time_share: 0.9}", "takes what the others leave"),
        ("parameters: {distance_min_m: [0, 10]}", "must be below distance_max_m"),
        ("parameters: {mean_angle_max_deg: 20}", "must not exceed"),
        ("parameters: {deviation_law: gaussian}", "needs deviation_std_deg"),
        ("served: [a, b, c]", "set b_rank"),
        ("served: [weak]\nschemes: two_bit", "serves two roles"),
        ("served: ['=1+1', b]", "must be a letter"),
        ("trials: 1e13", "trials: .* 1 to 1e\\+12"),
        ("parameters: {snr_db: 1:5000, fov_deg: 1:0.01:180}", "allowed: 10,000,000 points"),
        ("parameters: {snr_db: 1e999}", "too large"),
        ("parameters: {snr_db: '__import__(\"os\").getpid()'}", "not a finite number"),
        ("title: !!python/object/apply:os.getpid []", "tag"),
        ('title: "$\\sigma$"', "line 1: .*backslash .* single quotes"),
        ('title: "$\\xi$"', "line 1: .*backslash .* single quotes"),
        ('parameters: {distance_samples: "in\\new.csv"}', "cannot be read.*use /"),
        ("parameters: {users: 5}", "users is 5; strong_rank: -1 picks the strongest"),
        ("parameters: {snr_db: {start: 1, stop: 2, num: 0}}", "num counts .*10,000,000, not 0$"),
        ("parameters:\n  led_power_w: [1, 2] mW", "a unit cannot follow a list"),
        ("parameters: {<<: 3}", "merges groups of keys"),
        ("title: a: b", "line 1: not valid YAML"),
        ("title: a\n---\ntitle: b", "second document"),
        ("- a", "key: value"),
        ("a: &a [*a]", "alias"),
        ("a: " + "[" * 50 + "]" * 50, "nested"),
        ("#" * (10**6 + 1), "larger than the limit of 1 MB"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
            "aliases expand",
        ),
        ("figures: [{variable: thruput}]", "did you mean throughput"),
        ("figures: [{x: snr_db}]", "figures.x: 'snr_db' is not known"),
        ("figures: [{name: ../up}]", "figures.name"),
        ("figures: [{select: {access: tdma}}]", "valid: noma, oma"),
    ],
    ids=lambda value: value[:40],
)
def test_errors(load, text, message):
    with pytest.raises(StudyError, match=message):
        load(text)


def test_all_errors_come_at_once_with_their_lines(load):
    with pytest.raises(StudyError) as caught:
        load(
            "trials: 0\nschemes: [ful]\nparameters:\n"
            "  fov_deg: 200\n  usrs: 3\n  weak_rank: 12\n  height_m: 0"
        )
    lines = str(caught.value).splitlines()
    assert [line.split("line ")[1][0] for line in lines] == list("124567")
    assert "allowed: above 0, to 180" in lines[2]


@pytest.mark.parametrize("typed", [r"'$\theta$'", r'"$\\theta$"', r"$\theta$"])
def test_tex_that_is_typed_safely_stays(load, typed):
    study, warnings = load(f'title: {typed}\ncaption: "two\\nlines"')
    assert (study.title, study.caption, warnings) == (r"$\theta$", "two\nlines", [])


def test_merges_take_the_first_of_a_key(load):
    merged = "parameters: {<<: [{users: 30, fov_deg: 50}, {users: 40, snr_db: 190}], fov_deg: 60}"
    found = load(merged)[0].parameters
    assert (found["users"], found["snr_db"], found["fov_deg"]) == (30, 190, 60)


def test_a_pasted_code_fence(load):
    assert load("```yaml\ntrials: 5\n```\n")[0].trials == 5


def test_an_empty_file_is_the_default_study(load):
    study, warnings = load("# nothing\n")
    assert (len(study.schemes), study.trials, study.swept, warnings) == (6, 10**6, [], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parameters: {fov_deg: 1.745}", "looks like radians (100°)"),
        ("parameters: {deviation_deg: 0.436}", "looks like radians (25°)"),
        ("parameters: {strong_power_share: 0.1}", "just below 0.02803"),
        ('title: "Über $\\theta$"', "line 1: title: in double quotes, the \\t of \\theta is a tab"),
        ('title: ä\ncaption: "a\n  $\\nu$"', "line 2: caption: in double quotes, the \\n of \\nu"),
        ('figures: [{caption: "$\\Psi$"}]', "of \\Psi is a control character"),
        ("parameters: {sic_residual: 0.01}", "strong message can never be decoded"),
        ("parameters: {snr_db: 0:40}", "between about 117 and 226 dB"),
        ("schemes: full_csi\nparameters: {angle_threshold: 0.3}", "no effect on full_csi"),
        ("schemes: one_bit\nparameters: {strong_rank: 3}", "no effect on one_bit"),
        ("parameters: {deviation_std_deg: 5}", "no effect while deviation_law is uniform"),
    ],
)
def test_slips(load, text, message):
    (warning,) = load(text)[1]
    assert message in warning


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_studies_are_clean_and_fit_the_schema(path, validator):
    assert load_study(path)[1] == []
    validator.validate(yaml.load(path.read_text(), WithoutBase60))


@pytest.mark.parametrize(
    "bad",
    [
        {"parameters": {"fov_deg": 200}},
        {"parameters": {"fov": 1}},
        {"parameters": {"far_bits": 4}},
        {"parameters": {"far_x_m": -1}},
        {"parameters": {"bounces": "some"}},
        {"parameters": {"led_positions_m": [[1, 2, 3, 4]]}},
        {"parameters": {"distance_samples": {"file": "a.csv", "units": "cm"}}},
        {"schemes": ["x"]},
        {"tilte": ""},
    ],
)
def test_the_schema_refuses(bad, validator):
    assert not validator.is_valid(bad)


def test_the_schema_takes_the_newer_forms(validator):
    source = {"file": "a.csv", "gravity": ["x", 2, "z"], "header": True, "offset": "-5 deg"}
    given = {"mean_angle_samples": [source, "b.csv"], "bounces": ["0:2", "all"], "far_bits": 2}
    given |= {"led_positions_m": [[1, "20 cm"]], "far_x_m": [0, 1], "led_power_w": "-3 dBm"}
    validator.validate({"parameters": given | {"body_distance_m": 0.4}})


def test_schema_and_tables_have_not_drifted():
    for name, text in reference.generated().items():
        assert (ROOT / name).read_text() == text, "run `make reference`"


def test_an_empty_file_is_warned_of(load):
    (warning,) = load("\n")[1]
    assert "is empty" in warning
