"""Someone at the page, without a browser."""

import html
import io
import json
import re
import zipfile

FROM_THE_PAGE = {"Origin": "http://localhost", "X-Requested-With": "fetch"}


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


class Visitor:
    """`page` is the last that was sent, and `url` that of the sheet."""

    def __init__(self, app):
        self.client = app.test_client()
        self.url = self.page = ""

    def post(self, url, data=None, **query):
        return self.client.post(url, data=data, query_string=query, headers=FROM_THE_PAGE)

    def offer(self, content, name="lab.csv"):
        content = content.encode() if isinstance(content, str) else content
        return self.post("/drop", {"file": (io.BytesIO(content), name)})

    def drop(self, content, name="lab.csv"):
        return self.follow(self.offer(content, name))

    def drop_all(self, files):
        return self.follow(self.post("/drop", {"file": [(io.BytesIO(one), name) for name, one in files.items()]}))

    def follow(self, response):
        assert response.status_code == 303, response.text
        self.url = response.location
        self.page = self.client.get(self.url).text
        return self

    def send(self, form, fields, cell="", sheet=""):
        """Returns the errors, by field."""
        response = self.post(self.url, fields, form=form, cell=cell, sheet=sheet)
        if response.status_code != 200:
            return response.json
        self.page = response.text
        return {}

    def change(self, form, fields, cell="", sheet=""):
        errors = self.send(form, fields, cell, sheet)
        assert not errors, errors

    def tags(self, address):
        cell = re.search(rf'<td id="cell-{address}".*?</td>', self.page, re.S)[0]
        return [html.unescape(tag) for tag in re.findall(r'class="tag[^>]*>(.*?)<', cell)]

    def missing(self):
        fieldset = re.search(r'<fieldset id="missing".*?</fieldset>', self.page, re.S)
        return re.findall(r' name="(.*?)"', fieldset[0]) if fieldset else []

    def changes(self):
        listed = re.search(r'<form id="undo-form".*?</form>', self.page, re.S)
        return [words(item) for item in re.findall(r"<li><span>(.*?)</span>", listed[0], re.S)] if listed else []

    def options(self, name):
        """The labels of a list, by their values."""
        select = re.search(rf'<select [^>]*name="{re.escape(name)}".*?</select>', self.page, re.S)[0]
        return {value: words(label) for value, label in re.findall(r'<option value="(.*?)".*?>(.*?)<', select)}

    def look(self, url=""):
        """Loads a page, and returns its words."""
        response = self.client.get(url or self.url, follow_redirects=True)
        assert response.status_code == 200, response.text
        self.url, self.page = response.request.path, response.text
        return words(self.page)

    def archive(self):
        response = self.client.get(f"{self.url}/session.zip", headers=FROM_THE_PAGE)
        assert response.status_code == 200, response.text
        return zipfile.ZipFile(io.BytesIO(response.data))

    def results(self):
        return json.loads(self.archive().read("results.json"))

    def value(self, name="Cd"):
        return self.results()["results"][name]["value"]
