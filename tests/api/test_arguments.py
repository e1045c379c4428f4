"""Whatever is passed, a public call either answers or raises `InputError`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sml_dashboard as sml
from tests.support import STUDY, known_runs

JUNK = [None, "pumq", "", -1, 2.5, np.nan, np.inf, [], ["a", 1], [[1, 2], [3]], {}, {"pumq": 1}, {"pump": [1, 2]}]
JUNK += [np.zeros((2, 2)), pd.DataFrame(), object(), stats.Normal, {"pump": stats.gamma}, {"pump": stats.norm([1, 2])}]
DECISION = {"value": 1, "target": 0.9, "options": [{"name": "A"}, {"name": "B", "inputs": {"pump": 2}}]}
POINT = {"pump": 1, "valve": 1, "seal": 1}


def ignore(share, message):
    pass


def calls(emulator, timed):
    on = {"emulator": emulator}
    belief = sml.fit_judgements([1, 2], [0.3, 0.6], lower=0, upper=4)
    fitting = dict.fromkeys(
        ["cheap", "study", "inputs", "output", "transform", "goal", "kinds", "validation", "trajectories"]
    )
    at = {"points": timed.study.at(np.full((1, len(timed.study.inputs)), 0.5))}
    return {
        "read_runs": (sml.read_runs, {"path": "runs.csv", "outputs": None, "trajectories": None}),
        "load": (sml.load, {"path": "one-input"}),
        "fit": (sml.fit, {"runs": known_runs(8, seed=0), "preset": "paper", "seed": 0, "progress": ignore} | fitting),
        "Study": (sml.Study, {"output": STUDY.output, "inputs": STUDY.inputs, "title": "A", "decision": None}),
        "predict": (emulator.predict, {"points": POINT, "target": None, "progress": ignore}),
        "distribution": (emulator.distribution, {"points": POINT}),
        "rvs": (emulator.distribution(POINT).rvs, {"size": 1, "random_state": 0}),
        "trajectory": (timed.trajectory, at | {"band": "run"}),
        "sample_trajectories": (timed.sample_trajectories, at | {"n": 1, "seed": 0}),
        "output": (emulator.__getitem__, {"output": "availability"}),
        "plot": (emulator.plot, {"at": None}),
        "save": (emulator.save, {"path": "model.json"}),
        "validate": (sml.validate, on | {"runs": None}),
        "sensitivity": (sml.sensitivity, on | {"distributions": None, "draws": 2, "seed": 0, "uncertainty": None}),
        "together": (sml.sensitivity(emulator, draws=2).together, {"names": ["pump"]}),
        "require": (sml.require, on | {"input": "pump", "target": 0.9, "chance": 0.5, "others": None}),
        "decide": (sml.decide, on | {"decision": DECISION, "distributions": None, "seed": 0}),
        "part": (sml.decide(emulator, DECISION).to_frame, {"part": None}),
        "propagate": (sml.propagate, on | {"distributions": None}),
        "chance": ((outcome := sml.propagate(emulator)).chance, {"target": 0.9}),
        "outcome's cdf": (outcome.cdf, {"y": 0.9}),
        "outcome's ppf": (outcome.ppf, {"q": 0.9}),
        "outcome's rvs": (outcome.rvs, {"size": 1, "random_state": 0}),
        "design": (
            sml.design,
            {"study": STUDY, "counts": 2, "budget": None, "costs": None, "cheap_share": 0, "seed": 0},
        ),
        "budget": (lambda **given: sml.design(STUDY, **given), {"budget": 2, "costs": [1], "seed": 0}),
        "suggest": (sml.suggest, on | {"budget": 1, "costs": [1], "distributions": None, "aim": None, "seed": 0}),
        "judgements": (
            sml.fit_judgements,
            {"values": [1, 2], "probabilities": [0.3, 0.6], "lower": 0, "upper": 4, "family": None},
        ),
        "pdf": (belief.pdf, {"x": 1}),
        "ppf": (belief.ppf, {"q": 0.5}),
        "belief's rvs": (belief.rvs, {"size": 1, "random_state": 0}),
    }


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_junk_in_any_argument_is_refused_in_words(one_level, timed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known_runs(8, seed=0).to_csv("runs.csv", index=False)
    faults = []
    for title, (call, good) in calls(one_level, timed).items():
        call(**good)
        for name, junk in ((name, junk) for name in good for junk in JUNK if junk is not good[name]):
            if name == "progress" and callable(junk):
                continue
            try:
                call(**good | {name: junk})
            except sml.InputError as error:
                assert len(str(error)) < 400
            except Exception as error:
                faults.append(f"{title}({name}={junk!r}): {error!r}"[:200])
    assert not faults, "\n".join(faults)


def test_a_misspelt_name_in_together_is_refused_and_a_repeat_counts_once(emulator):
    shares = sml.sensitivity(emulator, draws=20)
    with pytest.raises(sml.InputError, match=r"no input 'pumq'\. Choose among pump, valve and seal"):
        shares.together(["pumq", "valve"])
    with pytest.raises(sml.InputError, match="no input 'pumq'"):
        shares.log_noise.together(["pumq"])
    assert shares.together("pump") == shares.together(["pump", "pump"]) == shares.first_order["pump"]


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
@pytest.mark.parametrize(
    ("new", "old"),
    [
        (stats.Normal(mu=2, sigma=0.4), stats.norm(2, 0.4)),
        (stats.truncate(stats.Normal(mu=2, sigma=1), 1, 3), stats.truncnorm(-1, 1, 2, 1)),
        (stats.exp(0.3 * stats.Normal()), stats.lognorm(0.3)),
        (stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=2, b=3)]), stats.uniform(1, 2)),
    ],
)
def test_scipys_newer_distributions_answer_as_the_older_do(one_level, new, old):
    def answers(belief):
        given = {"valve": belief}
        return [
            sml.sensitivity(one_level, given, draws=0).first_order["valve"].median,
            sml.propagate(one_level, given).mean,
            sml.propagate(one_level, given).outside,
            sml.require(one_level, "pump", target=0.9, chance=0.5, others=given).best[1],
        ]

    np.testing.assert_allclose(answers(new), answers(old), rtol=1e-6, atol=1e-9)


@pytest.mark.filterwarnings("ignore::sml_dashboard.DataWarning")
def test_a_newer_discrete_distribution_keeps_its_steps(mixed):
    name = next(item.name for item in mixed.study.inputs if item.type == "integer")
    new, old = (sml.propagate(mixed, {name: each}) for each in (stats.Binomial(n=5, p=0.5), stats.binom(5, 0.5)))
    assert (new.mean, new.outside) == pytest.approx((old.mean, old.outside))


def test_an_aim_must_come_from_the_same_emulator(emulator, one_level):
    found = sml.require(emulator, "pump", target=0.9, chance=0.5)
    with pytest.raises(sml.InputError, match="another emulator"):
        sml.suggest(one_level, 5, aim=found)
