"""The names of the study's cases, and their labels."""

STUDY = "kaucic2019"
PAPER_DATASETS = ("dowjones", "ff49", "nasdaq100")

CDP, ST, SP, STAR, NS = "hmopso-cdp", "hmopso-st", "hmopso-sp", "hmopso-star", "ns-mopso"
SOLVERS = {CDP: "HMOPSO-CDP", ST: "HMOPSO-ST", SP: "HMOPSO-SP", NS: "NS-MOPSO", STAR: "HMOPSO*"}
WITH_PARITY, WITHOUT_PARITY = (CDP, ST, SP), (NS, STAR)
ADOPTED = "adopted"  # the reading behind the paper's tables

MODELS = {"ccpop": "CCPOP", "rp-ccpop": "RP-CCPOP"}
SOLVER_OF = {"ccpop": STAR, "rp-ccpop": ST}
