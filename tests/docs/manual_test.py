"""The manual against the product: its commands run and print what it shows, and its links lead
somewhere.

In a block marked `console`, a line that starts with `$ ` begins a command, which goes on while a
quote is open or a line ends in a backslash. What follows is its output, in which `...` stands for
any text. A server that is started with `&` gets a free port in place of 7878.
"""

import os
import re
import subprocess
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ["SEPTET"])
PAGES = sorted([*SOURCE.glob("*.md"), *SOURCE.glob("docs/*.md")])
ADDRESS = "127.0.0.1:7878"
PATIENCE = 120


def commands(page: str) -> Iterator[tuple[str, str]]:
    for block in re.findall(r"^```console\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *output = step.splitlines(keepends=True)
            while command.count("'") % 2 or command.endswith("\\\n"):
                command += output.pop(0)
            yield command.strip(), "".join(output)


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def help_of(*words: str) -> str:
    return subprocess.check_output([PROGRAM, *words, "--help"], text=True)


class Manual(unittest.TestCase):
    def follow(self, name: str) -> None:
        """Runs a page's commands in a folder that looks like a checkout that is built."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="septet-")))
        (folder / "data").symlink_to(SOURCE / "data")
        (folder / "build").symlink_to(PROGRAM.parent)
        path = f"{PROGRAM.parent}:{os.environ['PATH']}"
        variables = {**os.environ, "PATH": path, "no_proxy": "*"}
        address = ""
        steps = list(commands((SOURCE / name).read_text()))
        self.assertTrue(steps)
        for command, shown in steps:
            if command.endswith("&"):
                server = self.enterContext(subprocess.Popen(
                    ["bash", "-c", f"exec {command[:-1]} --listen 127.0.0.1:0"], cwd=folder,
                    env=variables, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True))
                self.addCleanup(server.terminate)
                assert server.stdout
                printed, status = server.stdout.readline(), 0
                address = printed.removeprefix("http://").rstrip("/\n")
            else:
                self.assertTrue(address or ADDRESS not in command, "no server has been started")
                done = subprocess.run(
                    ["bash", "-eo", "pipefail", "-c", command.replace(ADDRESS, address)],
                    cwd=folder, env=variables, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT, text=True, timeout=PATIENCE)
                printed, status = done.stdout, done.returncode
            pieces = shown.replace(ADDRESS, address).strip().split("...")
            pattern = ".*".join(map(re.escape, pieces))
            self.assertTrue(re.fullmatch(pattern, printed.strip(), re.DOTALL),
                            f"{name}: $ {command}\n{printed}\nbut the page shows\n{shown}")
            self.assertEqual(status != 0, "error: " in shown, command)

    def test_the_readme(self) -> None:
        self.follow("README.md")

    def test_the_tutorial(self) -> None:
        self.follow("docs/tutorial.md")

    def test_the_guide_for_contributors(self) -> None:
        self.follow("CONTRIBUTING.md")

    def test_links_lead_somewhere(self) -> None:
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))

    def test_the_readme_lists_every_page(self) -> None:
        readme = (SOURCE / "README.md").read_text()
        names = [str(page.relative_to(SOURCE)) for page in PAGES if page.name != "README.md"]
        self.assertEqual([name for name in names if f"]({name})" not in readme], [])

    def test_what_the_guide_names_is_in_the_code(self) -> None:
        """In its tables, the names in a row are in the files of that row."""
        rows = re.findall(r"^\|.*\]\(.*", (SOURCE / "CONTRIBUTING.md").read_text(), re.MULTILINE)
        self.assertTrue(rows)
        for row in rows:
            paths = [SOURCE / path for path in re.findall(r"\]\(([^)#]*)", row)]
            code = "".join(path.read_text() for path in paths if path.is_file())
            for name in re.findall(r"`(\w+)`", row):
                self.assertIn(name, re.findall(r"\w+", code), row)

    def test_every_command_and_flag_is_described(self) -> None:
        manual = "".join(page.read_text() for page in PAGES)
        names = re.findall(r"^  ([a-z]+)  ", help_of(), re.MULTILINE)
        self.assertIn("query", names)
        page = (SOURCE / "docs/commands.md").read_text()
        listed = re.findall(r"^septet (\w+)", page, re.MULTILINE)
        self.assertEqual(set(names) - set(listed), set())
        flags = {flag for name in names for flag in re.findall(r"--[a-z-]+", help_of(name))}
        self.assertEqual(flags - set(re.findall(r"--[a-z-]+", manual)), set())


if __name__ == "__main__":
    unittest.main()
