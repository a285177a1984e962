"""An outside package's scheme, which holds back a tenth of the credits."""

from sakugen import Scheme, Text

SCHEME = Scheme(
    "buffered",
    en="Buffered",
    ja="バッファー付き",
    rests_on=Text("A draft.", "草案です。"),
    words={"reference": Text("Benchmark", "ベンチマーク")},
    credits=lambda payable: 0.9 * payable,
    materiality=lambda _: 0.02,
    crediting_years=3,
)
