"""Plotly's own script, for the live threshold. It comes from the installed package."""

from importlib import metadata
from importlib.resources import files

from starlette.responses import FileResponse, Response

PLOTLY_ROUTE = f"/scripts/plotly-{metadata.version('plotly')}.js"


def plotly_response() -> Response:
    script = str(files("plotly") / "package_data" / "plotly.min.js")
    return FileResponse(script, media_type="text/javascript", headers={"Cache-Control": "max-age=31536000"})
