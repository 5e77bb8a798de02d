"""The names of the study's cases, and their labels."""

STUDY = "kaucic2019"
PAPER_DATASETS = ("dowjones", "ff49", "nasdaq100")

CDP, ST, SP, STAR, NS = "hmopso-cdp", "hmopso-st", "hmopso-sp", "hmopso-star", "ns-mopso"
SOLVERS = {CDP: "HMOPSO-CDP", ST: "HMOPSO-ST", SP: "HMOPSO-SP", NS: "NS-MOPSO", STAR: "HMOPSO*"}
WITH_PARITY, WITHOUT_PARITY = (CDP, ST, SP), (NS, STAR)
ADOPTED = "adopted"  # the reading that gives the tables and decides the verdicts

PLAIN, PARITY = "ccpop", "rp-ccpop"  # the paper's names for its two models
MODELS = {PLAIN: "Without parity", PARITY: "With parity"}
SOLVER_OF = {PLAIN: STAR, PARITY: ST}


MEASURES = {
    "archive": "Archive size",
    "hhi": "Herfindahl index",
    "cr": "Contribution rate",
    "sharpe": "Sharpe ratio",
    "omega": "Omega",
    "payoff": "Mean gain / mean loss",
    "max-drawdown": "Maximum drawdown",
    "var": "VaR",
    "cvar": "CVaR",
    "di": "Diversification index",
    "turnover": "Turnover",
}
