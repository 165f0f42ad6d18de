"""An array without a name holds what the detector's own array did, whatever its file is called."""

import re
from typing import TYPE_CHECKING

from red_core.data._files.array_names import EMBEDDING, FEATURE, OUTPUT
from red_core.data._files.arrays import ArrayFile
from red_core.data._files.opening import OpenFile
from red_core.data.roles import Roles

if TYPE_CHECKING:
    from red_core.detectors.red import RED

_GUESSED_NAME = re.compile(rf"({OUTPUT}|{FEATURE})_\d+|(probability|logit|confidence|{EMBEDDING})")


def as_reviewed(detector: "RED", file: OpenFile, roles: Roles | None) -> OpenFile:
    """For a file that the user has named. One that lies in a folder may be any other array."""
    if not (isinstance(file, ArrayFile) and file.is_nameless and detector.deployment_):
        return file
    if roles and roles.outputs:
        return file
    saved = detector.deployment_.roles
    needed = list(detector.feature_names_ if detector.classifier_ else saved.get("outputs") or ())
    if not needed or not (found := _GUESSED_NAME.fullmatch(needed[0])):
        return file
    renamed = file.called(found[1] or found[2])
    return renamed if set(renamed.names) == set(needed) else file
