from evofolio.data.download import Patience, fetch, find_mirror
from evofolio.data.sources import read_sources
from evofolio.pipeline.layout import Layout


def run(file: str) -> None:
    layout = Layout()
    origin = fetch(read_sources(layout.data)[file], layout.raw / file, find_mirror(), Patience())
    print(f"{file} came from {origin}")
