"""The minute interpolation's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.interpolation.diagnostics import diagnostics
from thermoscape_dashboard.pages.interpolation.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.interpolation.model import prepare
from thermoscape_dashboard.pages.interpolation.state import Controls
from thermoscape_dashboard.pages.interpolation.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
