"""Another library's word for an option leads to ours, in the API and on the command line."""

import pytest

import evofolio
from evofolio.cli.main import main


@pytest.mark.parametrize(
    ("options", "in_python", "as_flags"),
    [
        ({"max_weight": 0.2}, "mean 'cap'?", "mean --cap?"),
        ({"min_weight": 0.1}, "mean 'floor'?", "mean --floor?"),
        ({"weight_bounds": 1}, "'floor' and 'cap'?", "--floor and --cap?"),
        ({"cardinality": 3}, "'k' or 'max_k'?", "--k or --max-k?"),
        ({"risk_measure": "cvar"}, "mean 'risk'?", "mean --risk?"),
        ({"random_state": 1}, "mean 'seed'?", "mean --seed?"),
        ({"objective": "sharpe"}, "objective='max-ratio'?", "--objective max-ratio?"),
        ({"risk": "Sharpe"}, "objective='max-ratio'?", "--objective max-ratio?"),
        ({"sharpe": True}, "objective='max-ratio'?", "--objective max-ratio?"),
        ({"risk": "volatility"}, "risk='variance'?", "--risk variance?"),
        ({"cap": 20}, "For 20%, give 0.2.", "--cap: this is a fraction, so 20 is 2000%. For 20%"),
        ({"confidence": 95}, "give 0.95.", "give 0.95."),
    ],
)
def test_the_error_names_our_term(returns, tmp_path, capsys, options, in_python, as_flags):
    for call in evofolio.optimize, evofolio.backtest:
        with pytest.raises(evofolio.SettingError) as raised:
            call(returns, **options)
        assert in_python in str(raised.value)
    returns.to_csv(file := tmp_path / "returns.csv")
    ((name, value),) = options.items()
    flag = f"--{name.replace('_', '-')}"
    for words in [flag, str(value)], [f"{flag}={value}"]:
        assert main(["optimize", str(file), *words]) == 2
        assert as_flags in capsys.readouterr().err


def test_no_hint_leads_to_an_option_that_the_call_lacks(returns):
    with pytest.raises(evofolio.SettingError, match="mean 'lookback'"):
        evofolio.backtest(returns, train_size=60)
    with pytest.raises(evofolio.SettingError, match="unknown key 'train_size'"):
        evofolio.optimize(returns, train_size=60)
