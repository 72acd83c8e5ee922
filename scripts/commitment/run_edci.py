"""One run of our engine, from the file to a checked schedule with prices. JSON in, JSON out."""

import json
import sys

import uc


def main(run: dict) -> dict:
    system = uc.load_system(run["path"], start=run.get("start"), hours=run.get("hours"))
    options = uc.SolverOptions(gap=run["gap"], time_limit=run["time_limit"], seed=run["seed"])
    models: list = []
    try:
        schedule = uc.solve(
            system, options=options, n_minus_1=run.get("n_minus_1", False), extend=models.append
        )
    except uc.SolveError as error:
        return {"objective": None, "bound": None, "error": str(error)}
    return {
        "objective": schedule.objective,
        "bound": schedule.bound,
        "line_limits": len(models[0].line_limit),
    }


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1]))))
