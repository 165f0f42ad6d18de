"""A small CNN's logits and last hidden layer on Fashion-MNIST's test images, and on handwritten digits."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from sklearn.datasets import load_digits
from torch import Tensor, nn
from torch.nn import functional

CLASSES = (
    "t-shirt",
    "trouser",
    "pullover",
    "dress",
    "coat",
    "sandal",
    "shirt",
    "sneaker",
    "bag",
    "ankle boot",
)
DIGIT_ROWS = 500
EPOCHS = 2
BATCH_ROWS = 128


def build(folder: Path) -> pd.DataFrame:
    network = _train(*_load(folder, "train"))
    photos, labels = _load(folder, "t10k")
    with torch.no_grad():
        images = torch.cat([photos, _digits()])
        hidden = torch.cat([network[:-1](batch) for batch in images.split(BATCH_ROWS)])
        logits = network[-1](hidden)
    parts = [
        {"id": [f"photo-{row:04}" for row in range(len(photos))], "row_type": "regular", "origin": ""}
        | {"label": [CLASSES[label] for label in labels]},
        {
            "id": [f"digit-{row:04}" for row in range(DIGIT_ROWS)],
            "row_type": "ood",
            "origin": "handwritten digit",
        },
    ]
    outputs = pd.DataFrame(logits.double().numpy().round(3), columns=[f"logit_{name}" for name in CLASSES])
    units = pd.DataFrame(hidden.double().numpy().round(2)).rename(columns="hidden_{:02}".format)
    table = pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)
    return table.join([outputs, units.loc[:, units.any()]])  # a unit that never fires says nothing


def _load(folder: Path, half: str) -> tuple[Tensor, Tensor]:
    def read(name: str, header_bytes: int) -> Tensor:
        content = gzip.decompress((folder / f"{half}-{name}-ubyte.gz").read_bytes())
        return torch.tensor(np.frombuffer(content, np.uint8, offset=header_bytes))

    return read("images-idx3", 16).reshape(-1, 1, 28, 28) / 255, read("labels-idx1", 8).long()


def _digits() -> Tensor:
    """scikit-learn's 8 by 8 digits, framed as MNIST's are: 20 by 20, with a black border."""
    digits = torch.tensor(load_digits().images[:DIGIT_ROWS, None] / 16, dtype=torch.float32)
    return functional.pad(functional.interpolate(digits, size=20, mode="bilinear"), (4, 4, 4, 4))


def _train(images: Tensor, labels: Tensor) -> nn.Sequential:
    torch.manual_seed(0)
    network = nn.Sequential(
        *(nn.Conv2d(1, 16, 5, stride=2, padding=2), nn.ReLU()),
        *(nn.Conv2d(16, 32, 3, stride=2, padding=1), nn.ReLU()),
        *(nn.Flatten(), nn.Linear(32 * 7 * 7, 64), nn.ReLU(), nn.Linear(64, len(CLASSES))),
    )
    batches = [batch for _ in range(EPOCHS) for batch in torch.randperm(len(images)).split(BATCH_ROWS)]
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, max_lr=0.01, total_steps=len(batches))
    for batch in batches:
        optimiser.zero_grad()
        functional.cross_entropy(network(images[batch]), labels[batch]).backward()
        optimiser.step()
        schedule.step()
    return network
