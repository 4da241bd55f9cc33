"""The daily generator's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.generator.diagnostics import diagnostics
from thermoscape_dashboard.pages.generator.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.generator.model import prepare
from thermoscape_dashboard.pages.generator.state import Controls
from thermoscape_dashboard.pages.generator.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
