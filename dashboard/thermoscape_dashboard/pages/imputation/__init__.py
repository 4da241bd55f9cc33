"""The hourly imputation's page."""

from thermoscape_dashboard.frame.page import Page
from thermoscape_dashboard.pages.imputation.diagnostics import diagnostics
from thermoscape_dashboard.pages.imputation.lesson import CITATION, EXPLANATION, lesson
from thermoscape_dashboard.pages.imputation.model import prepare
from thermoscape_dashboard.pages.imputation.state import Controls
from thermoscape_dashboard.pages.imputation.views import Views

PAGE = Page(
    prepare=prepare,
    views=Views,
    controls=Controls,
    diagnostics=diagnostics,
    lesson=lesson,
    explanation=EXPLANATION,
    citation=CITATION,
)
