"""`python -m unseen_cli`."""

from unseen_cli import main

if __name__ == "__main__":
    main()
