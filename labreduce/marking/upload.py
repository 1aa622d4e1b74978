"""The zip of feedback that Moodle and Brightspace take back."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterable

from labreduce.marking.marks import Mark

UPLOAD = "upload"
GRADES_FILE, FEEDBACK_ZIP = f"{UPLOAD}/grades.csv", f"{UPLOAD}/feedback.zip"
_DATE = (1980, 1, 1, 0, 0, 0)  # of every entry, so that the same pages give the same bytes


def feedback_zip(pages: Iterable[tuple[Mark, bytes]]) -> bytes | None:
    """Each page, in each folder that its sheet was downloaded in. None if the site takes no such zip."""
    stream = io.BytesIO()
    pages_in: Counter[str] = Counter()
    with zipfile.ZipFile(stream, "w") as archive:
        for mark, page in pages:
            for folder in filter(None, (account.folder for account in mark.accounts)):
                pages_in[folder] += 1
                name = "feedback.html" if pages_in[folder] == 1 else f"feedback-{pages_in[folder]}.html"
                archive.writestr(zipfile.ZipInfo(f"{folder}/{name}", _DATE), page, zipfile.ZIP_DEFLATED)
    return stream.getvalue() if pages_in else None
