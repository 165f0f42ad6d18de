"""Real classifiers' outputs on real data, to try RED Review on. README.md here has the credits in full."""

from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Sample:
    key: str
    title: str
    description: str
    credit: str
    path: Path


SAMPLES = (
    Sample(
        "landsat",
        "Satellite land cover",
        "A neural network tells five kinds of ground apart. Includes a crop that it never saw, "
        "and synthetic noise and attacks.",
        "Statlog (Landsat Satellite), by Ashwin Srinivasan, labelled on site by Karen Hall. "
        "UCI Machine Learning Repository, CC BY 4.0.",
        FOLDER / "landsat.csv",
    ),
    Sample(
        "credit",
        "Credit risk",
        "A random forest rates 1,000 loans as good or bad risks. Text categories and one probability column.",
        "Statlog (German Credit Data), by Hans Hofmann. UCI Machine Learning Repository, CC BY 4.0.",
        FOLDER / "credit.csv",
    ),
    Sample(
        "fashion",
        "Clothing photos",
        "A convolutional network's logits and last hidden layer on 10,000 photos. "
        "Handwritten digits stand in as rows from elsewhere.",
        "Fashion-MNIST, by Han Xiao, Kashif Rasul and Roland Vollgraf, © 2017 Zalando SE, MIT licence. "
        "Digits by E. Alpaydin and C. Kaynak, UCI Machine Learning Repository, CC BY 4.0.",
        FOLDER / "fashion.csv.gz",
    ),
)
"""The first is the default."""
