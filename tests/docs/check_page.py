"""Usage: check_page.py PAGE.md. Checks the code that a page shows against an installed Takt.

A YAML block is a system file that `takt check` must accept. The C++ blocks are joined and compiled,
and each `int main()` is run. They also serve as any library that the page's YAML names.
A comment on the line before a block changes that:

  <!-- from: PATH -->   an excerpt, which must occur in that file of the project
  <!-- file: NAME -->   saved under that name, for the page's programs and commands
  <!-- statements -->   C++ for inside a function, which may use the earlier statements' names
  <!-- mistake -->      YAML that must be refused
  <!-- run -->          shell commands that must succeed
  <!-- output -->       lines that the last commands must have printed
"""

import re
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import yaml

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>from|file|statements|mistake|run|output)(?:: (?P<argument>\S+))? -->\n+)?"
    r" *```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Block:
    page: Path
    line: int
    language: str
    mark: str
    argument: str
    text: str

    def fail(self, reason: str) -> None:
        sys.exit(f"{self.page}:{self.line}: error: {reason}")

    def located(self) -> str:
        return f'#line {self.line} "{self.page}"\n{self.text}'


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def read_blocks(page: Path) -> list[Block]:
    text = page.read_text()
    if "<!-- run -->" in text:
        text = text.replace("127.0.0.1:7400", free_address())
    return [
        Block(page, text.count("\n", 0, match.start("text")) + 1, match["language"],
              match["mark"] or "", match["argument"] or "", dedent(match["text"]))
        for match in BLOCK.finditer(text)
    ]


def run(block: Block, commands: str, folder: Path, status: int = 0) -> str:
    result = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", commands], cwd=folder, text=True,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT)
    if result.returncode != status:
        block.fail(f"status {result.returncode} from\n{commands}\n{result.stdout}")
    return result.stdout


def bare_lines(text: str) -> str:
    return "\n".join(line.strip() for line in text.splitlines() if line.strip())


def shows(printed: str, expected: str, interleaved: bool) -> bool:
    """Another program's lines may come between the expected ones, if `interleaved`."""
    if not interleaved:
        return bare_lines(expected) in bare_lines(printed)
    lines = iter(bare_lines(printed).splitlines())
    return all(any(want in line for line in lines) for want in bare_lines(expected).splitlines())


def join_cpp(blocks: list[Block]) -> tuple[str, list[Block]]:
    """One source, whose program runs the block at the line given as its argument."""
    source = "#include <takt/takt.hpp>\n"
    mains = []
    for block in (block for block in blocks if not block.mark):
        text = block.located()
        if "int main()" in text:
            mains.append(block)
            body, _, rest = text.replace("int main()", f"int main_{block.line}()").rpartition("}")
            text = f"{body}return 0; }}{rest}"
        source += text
    statements = [block.located() for block in blocks if block.mark == "statements"]
    source += "void statements() {" + "".join("{\n" + text for text in statements)
    source += "}" * len(statements) + "}\n"
    calls = "".join(f"case {block.line}: return main_{block.line}();" for block in mains)
    source += f"int main(int, char** words) {{ switch (std::stoi(words[1])) {{{calls}}} }}\n"
    return source, mains


def compile_cpp(blocks: list[Block], folder: Path) -> list[Block]:
    """Makes page.so and the program `page`, and returns the blocks that have a main()."""
    source, mains = join_cpp(blocks)
    (folder / "page.cpp").write_text(source)
    run(blocks[0], """$CXX -fPIC -c page.cpp $(pkg-config --cflags takt)
        $CXX page.o -o page $(pkg-config --libs takt)
        $CXX -shared page.o -o page.so $(pkg-config --libs takt)""", folder)
    return mains


def supply_libraries(block: Block, folder: Path) -> None:
    if (folder / "page.so").exists():
        for name in yaml.safe_load(block.text).get("libraries", []):
            library = folder / (name if name.endswith(".so") else f"lib{name}.so")
            if library.is_relative_to(folder) and not library.exists():
                library.parent.mkdir(parents=True, exist_ok=True)
                library.symlink_to(folder / "page.so")


def check_yaml(block: Block, folder: Path) -> None:
    (folder / "block.yaml").write_text(block.text)
    run(block, "takt check block.yaml", folder, 2 if block.mark == "mistake" else 0)


def check_page(page: Path, folder: Path) -> None:
    blocks = read_blocks(page)
    cpp = [x for x in blocks if x.language == "cpp" and x.mark in ("", "statements")]
    mains = compile_cpp(cpp, folder) if cpp else []
    printed = ""
    in_background = False
    for block in blocks:
        if block.language == "yaml" and block.mark in ("", "file"):
            supply_libraries(block, folder)
        if block.mark == "from":
            if bare_lines(block.text) not in bare_lines((ROOT / block.argument).read_text()):
                block.fail(f"this is not in {block.argument}")
        elif block.mark == "file":
            (folder / block.argument).write_text(block.text)
        elif block.mark == "run":
            printed = run(block, block.text, folder)
            in_background = " &\n" in block.text
        elif block.mark == "output":
            if not shows(printed, block.text, in_background):
                block.fail(f"the commands printed\n{printed}")
        elif block.language == "yaml":
            check_yaml(block, folder)
    for block in mains:
        run(block, f"./page {block.line}", folder)


def check_links(page: Path) -> None:
    for target in re.findall(r"\]\((?![a-z]+:)([^)#\s]+)", BLOCK.sub("", page.read_text())):
        if not (page.parent / target).exists():
            sys.exit(f"{page}: error: the link to {target} leads nowhere")


if __name__ == "__main__":
    check_links(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory(prefix="takt-docs-") as name:
        check_page(Path(sys.argv[1]), Path(name))
