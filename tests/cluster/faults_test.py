"""A short fault run. It does not judge times, since the machine may be busy."""

import sys

import faults

if __name__ == "__main__":
    sys.exit(faults.main(["--faults", "6", "--seed", "3", "--pause", "0.2"]))
