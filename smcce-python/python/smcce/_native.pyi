__version__: str

class Paths:
    variables: list[str]
    times: bytearray
    values: bytearray
    stopping_times: bytearray
    seed: int

class Reply:
    output: str
    messages: list[str]
    paths: Paths | None

class Session:
    def __init__(self, model: tuple[str, bytes], property_files: list[tuple[str, bytes]]) -> None: ...
    def doubts(self, flags: list[str]) -> list[str]: ...
    def run(self, words: list[str], points: tuple[str, bytes] | None) -> Reply: ...

def main(words: list[str]) -> int: ...
