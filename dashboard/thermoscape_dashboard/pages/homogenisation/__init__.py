"""The homogenisation's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.homogenisation.diagnostics import diagnostics
from thermoscape_dashboard.pages.homogenisation.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.homogenisation.model import prepare
from thermoscape_dashboard.pages.homogenisation.state import Controls
from thermoscape_dashboard.pages.homogenisation.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
