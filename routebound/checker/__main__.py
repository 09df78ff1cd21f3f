"""`python -m routebound.checker FILE` checks a proof of the question that the file itself holds."""

import sys
from pathlib import Path

from routebound.checker import Refusal, check, read_proof


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) != 1:
            raise Refusal("give one proof file")
        proof = read_proof(Path(arguments[0]))
        verdicts = [check(proof, claim) for claim in proof.end.claims]
    except Refusal as refusal:
        print(f"error: {refusal}", file=sys.stderr)
        return 2
    for claim, verdict in zip(proof.end.claims, verdicts, strict=True):
        among = f" that keeps the limits {', '.join(map(str, claim.limits))}" * bool(claim.limits)
        print(f"objective {len(claim.limits) + 1}: no plan{among} is below {verdict.bound}")
        print(f"  short of {claim.bound}: {verdict.flaw}" if verdict.flaw else "  as claimed")
    return int(any(verdict.flaw for verdict in verdicts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
