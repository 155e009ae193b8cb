"""Voilà, opening the browser with its token. By itself it leaves the lecturer at a login page."""

import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from urllib.parse import quote

from voila.app import Voila


class Projector(Voila):
    def launch_browser(self) -> None:
        # By way of a private file, since other users can read a command line.
        page = Path(self.connection_dir, "open.html")
        address = f"{self.connection_url}?token={quote(self.identity_provider.token)}"
        page.write_text(f'<meta http-equiv="refresh" content="0;url={address}">', "utf-8")

        def open_page() -> None:
            with suppress(webbrowser.Error):  # There is no browser, and the log has the address.
                webbrowser.get(self.browser or None).open(page.as_uri())

        Thread(target=open_page, daemon=True).start()


if __name__ == "__main__":
    Projector.launch_instance()
