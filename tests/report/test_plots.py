import math
from dataclasses import replace

from help_desk import HelpDesk
from matplotlib.figure import Figure

import simopt
from simopt.report import plots
from simopt.staffing import PlacedShift


def new_axes():
    return Figure(figsize=(10, 3)).add_subplot()


def test_shift_chart_leaves_gaps_for_a_break_and_for_the_wrap_past_midnight():
    night = PlacedShift("night", 1, "22:00", "04:00", 5, 5, (22, 23, 0, 2, 3), count=3)
    result = simopt.solve(HelpDesk(start="00:00", end="24:00", scenarios=2), fresh=0, gap=1)
    ax = plots.plot_shifts(replace(result, shifts=(night,)), new_axes())
    bars = [path.get_extents().intervalx.tolist() for path in ax.collections[0].get_paths()]
    assert bars == [[22, 24], [0, 1], [2, 4]]
    assert [text.get_text() for text in ax.texts] == ["3"]
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert (labels[0], labels[-1]) == ("00:00", "24:00")


def test_waits_plot_draws_each_periods_band():
    result = simopt.solve(HelpDesk(), fresh=50)
    jobs = simopt.simulate(HelpDesk(), result.levels, HelpDesk().fresh(50))
    means = jobs[jobs["release"] // 60 == 1].groupby("scenario")["wait"].mean()
    band = plots.plot_waits(result, new_axes()).patches[0].get_data()
    assert abs(band.baseline[1] - means.quantile(0.1)) < 1e-9
    assert abs(band.values[1] - means.quantile(0.9)) < 1e-9


def test_frontier_plot_has_cost_across_and_waiting_up():
    curve = simopt.frontier("nursing-home-small", budgets=[3, 14, 16], fresh=0)
    (line,) = curve.plot(new_axes()).lines
    assert list(line.get_xdata()) == [14, 16]
    assert list(line.get_ydata()) == [point.objective for point in curve.points[1:]]


def test_service_plot_leaves_a_gap_where_the_study_is_closed():
    desk = HelpDesk(days=2, first_weekday="Sun", open={"Sun": "09:00-11:00"}, scenarios=3)
    result = simopt.assess(desk, [5, 5, 0, 0, 5, 5, 5, 5], fresh=0)
    lines = {each.get_label(): each for each in plots.plot_service(result, new_axes()).patches}
    gaps = [math.isnan(value) for value in lines["This plan"].get_data().values]
    assert gaps == [False, False, True, True, False, False, False, False]
