"""The daily reconstruction's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.reconstruction.diagnostics import diagnostics
from thermoscape_dashboard.pages.reconstruction.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.reconstruction.model import prepare
from thermoscape_dashboard.pages.reconstruction.state import Controls
from thermoscape_dashboard.pages.reconstruction.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
