"""The areal mean's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.areal.diagnostics import diagnostics
from thermoscape_dashboard.pages.areal.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.areal.model import prepare
from thermoscape_dashboard.pages.areal.state import Controls
from thermoscape_dashboard.pages.areal.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
