"""A page's form, as a browser would send it."""

from html.parser import HTMLParser

from django.http import QueryDict


class Browser(HTMLParser):
    """Collects what a browser would send for the controls of a page, untouched."""

    def __init__(self, html):
        super().__init__()
        self.sent, self.select = QueryDict(mutable=True), None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self.select = given["name"]
            self.sent.appendlist(self.select, None)
        elif tag == "option" and self.select and ("selected" in given or self.sent[self.select] is None):
            self.sent[self.select] = given["value"]
        elif tag == "input" and given["type"] not in ("checkbox", "radio"):
            self.sent.appendlist(given["name"], given.get("value", ""))
        elif tag == "input" and "checked" in given:
            self.sent.appendlist(given["name"], given.get("value", "on"))
