"""Every use of a name that Streamlit does not promise to keep. Each has a test that an upgrade would fail.

assets/click_to_select.html does the same with Plotly, and a browser test covers it.
"""

from typing import Any

from streamlit import config, net_util
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

__all__ = ["DeltaGenerator", "forget_widgets", "keep_default", "release_upload", "stop_address_lookups"]


def stop_address_lookups() -> None:
    """Streamlit asks an outside service for this machine's address when a foreign page connects."""
    for name in ("get_external_ip", "get_internal_ip"):
        getattr(net_util, name)  # replacing a name that has moved would stop nothing
        setattr(net_util, name, lambda: None)


def keep_default(option: str, value: Any) -> None:
    """Give an option a default of ours, now and whenever Streamlit reads its settings again."""

    def apply() -> None:
        if not config.is_manually_set(option):
            config.set_option(option, value, config.ConfigOption.STREAMLIT_DEFINITION)

    apply()
    config.on_config_parsed(apply, force_connect=True)


def forget_widgets() -> None:
    """Streamlit keeps the callback of every widget that it has ever drawn, and so all that is behind one."""
    if context := get_script_run_ctx():
        context.session_state._state._new_widget_state.widget_metadata.clear()


def release_upload(file_id: str) -> None:
    """Streamlit would hold the bytes until the tab closes."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[attr-defined]
