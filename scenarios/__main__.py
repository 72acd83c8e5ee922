"""`python -m scenarios` is the command `edci`."""

from scenarios.cli import main

if __name__ == "__main__":
    main()
