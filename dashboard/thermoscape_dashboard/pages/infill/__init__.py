"""The gap infilling's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.infill.diagnostics import diagnostics
from thermoscape_dashboard.pages.infill.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.infill.model import prepare
from thermoscape_dashboard.pages.infill.state import Controls
from thermoscape_dashboard.pages.infill.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
