"""What `cmake --install` leaves, used as its users would use it, after it has been moved."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SEPTET"]).parent

# Stands in for readline, which would call the function in this way.
BASH = """source "$0"; compopt() { echo no-files; }
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_septet septet "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """

# Types a line and a Tab into a real zsh, and prints what the line has become.
ZSH = r"""zmodload zsh/zpty; zpty shell zsh -f -i
zpty -w shell "fpath=(${(q)0} \$fpath); autoload compinit; compinit -u -D; bindkey -e"
zpty -w shell 'tell() { print -r -- "<$BUFFER>"; exit }; zle -N tell; bindkey ^T tell'
zpty -w shell 'echo $((6 * 7))'
zpty -r shell seen $'*42\r*'
zpty -w -n shell "$1"$'\t\x14'
zpty -r shell seen '*<septet*>*'; print -r -- "${${seen##*<}%%>*}" """


def run(*words: str | Path, **variables: str) -> str:
    done = subprocess.run(words, capture_output=True, text=True, timeout=600,
                          env={**os.environ, **variables})
    assert done.returncode == 0 and not done.stderr, f"{words}: {done.stdout}{done.stderr}"
    return done.stdout


class Installed(unittest.TestCase):
    folder: Path
    prefix: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="septet-")))
        run("cmake", "--install", BUILD, "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")

    def find(self, name: str) -> Path:
        return next(self.prefix.rglob(name))

    def assert_answers(self, program: Path, **variables: str) -> None:
        sample = self.find("solar-system.ttl")
        query = "SELECT * { ?star a :Star }"
        self.assertIn(":Sun", run(program, f"{program}.store", sample, query, **variables))

    def test_pkg_config(self) -> None:
        def flags(*words: str) -> list[str]:
            path = str(self.find("septet.pc").parent)
            return shlex.split(run("pkg-config", *words, "septet", PKG_CONFIG_LIBDIR=path))

        shared, static = self.folder / "shared", self.folder / "static"
        run("cc", "-std=c99", self.find("query.c"), "-o", shared, *flags("--cflags", "--libs"))
        self.assert_answers(shared, LD_LIBRARY_PATH=str(self.find("libseptet.so.0").parent))
        words = [w.replace("-lseptet", "-l:libseptet.a") for w in flags("--libs", "--static")]
        run("cc", self.find("query.c"), "-o", static, *flags("--cflags"), *words)
        self.assert_answers(static)

    def test_find_package(self) -> None:
        project = shutil.copytree(SOURCE / "tests/packaging/consumer", self.folder / "consumer")
        shutil.copy(self.find("query.c"), project)
        build = project / "build"
        run("cmake", "-S", project, "-B", build, "-GNinja", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        run("cmake", "--build", build)
        self.assert_answers(build / "with_shared")
        self.assert_answers(build / "with_static")

    def test_the_links_of_the_manual_lead_to_what_is_installed(self) -> None:
        doc = self.prefix / "share/doc/septet"
        targets = [page.parent / path for page in doc.rglob("*.md")
                   for path in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text())]
        self.assertIn(doc / "docs/../examples/query.c", targets)
        self.assertEqual([target for target in targets if not target.exists()], [])

    def test_the_man_page_has_every_command_and_flag(self) -> None:
        page = run("man", "--warnings", "--no-hyphenation", "--local-file", self.find("septet.1"))
        program = self.prefix / "bin/septet"
        commands = re.findall(r"^  ([a-z]+)  ", run(program, "--help"), re.MULTILINE)
        self.assertIn("query", commands)
        for command in commands:
            section = re.split(r"\n {0,3}\S", page.split(f"\n   septet {command}")[1])[0]
            own = run(program, command, "--help").split("Flags of every command")[0]
            for flag in re.findall(r"--[a-z-]+", own):
                self.assertIn(flag, section, command)

    def test_bash_completes(self) -> None:
        script = self.prefix / "share/bash-completion/completions/septet"
        for line, offered in [("re", "no-files revert repair"),
                              ("help du", "no-files dump"),
                              ("query db --ex", "no-files --explain"),
                              ("info db --ex", "no-files"),
                              ("load db --format rdf", "no-files rdfxml rdfa"),
                              ("dump db --format = t", "no-files turtle trig"),
                              ("update db --durability r", "no-files relaxed"),
                              ("completion z", "no-files zsh"),
                              ("query db -f rep", ""),
                              ("load db da", "")]:
            words = run("bash", "-c", BASH, script, "septet", *line.split()).split()
            self.assertEqual(words, offered.split(), line)

    def test_zsh_completes(self) -> None:
        for line, completed in [("septet veri", "septet verify"),
                                ("septet query db --guard-f", "septet query db --guard-formulas"),
                                ("septet load db --format tu", "septet load db --format turtle")]:
            self.assertEqual(run("zsh", "-fc", ZSH, self.find("_septet").parent, line,
                                 TERM="xterm").strip(), completed)


if __name__ == "__main__":
    unittest.main()
