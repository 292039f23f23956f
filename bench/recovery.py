"""The share of whole frames that come out with no error beyond the channel's own."""

from tests.recovery import TABLE, false_frames, recover

PASSES = 3
PASS_FRAMES = 5_400


def main() -> None:
    print(f"{'channel':44}{'whole':>7}{'right':>7}{'share':>9}{'required':>10}{'passed off':>12}")
    for row in TABLE:
        outcomes = [recover(row, PASS_FRAMES, seed) for seed in range(PASSES)]
        whole, right, passed_off = map(sum, zip(*outcomes, strict=True))
        shares = f"{right / whole:9.2%}{row.required:10.1%}"
        print(f"{row.name:44}{whole:7}{right:7}{shares}{passed_off:12}")
    found = sum(false_frames(900, seed)[0] for seed in range(PASSES))
    print(f"false frames in {PASSES} times 15 minutes of noise: {found}, required 0")


if __name__ == "__main__":
    main()
