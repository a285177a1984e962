"""`python -m sakugen`, for where the `sakugen` script is not on the PATH."""

from sakugen.cli import main

if __name__ == "__main__":  # a worker process imports this module again
    main()
