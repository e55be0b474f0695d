"""Reports, the figures in them, and the other views of a result."""

import base64
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import networkx
import pytest

import hybrid
from hybrid import plots
from problems import report, tours
from problems.cli import main
from tests.support.instances import SAMPLES

HOSTILE = "<script>$\\x$&"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.pictures = set(), "", []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        for name, value in attributes:
            if name in ("src", "href"):
                svg = base64.b64decode(value.removeprefix("data:image/svg+xml;base64,"), validate=True)
                self.pictures.append(" ".join(ElementTree.fromstring(svg).itertext()))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def searched():
    tour = tours.generate(12, asymmetric=True, seed=1)
    result = hybrid.solve(tour.model, **{**tour.paper_options(), "relaxation": "assignment"})
    assert len(result.tree) > 2
    return result


@pytest.mark.parametrize("name", SAMPLES)
def test_every_family_has_a_picture(read, name):
    problem = read(name, SAMPLES[name][0])
    figure = problem.figure(problem.solution(hybrid.solve(problem.model)))
    figure.savefig(io.BytesIO(), format="svg")
    assert figure.axes[0].has_data()


def test_names_stay_text_in_a_self_contained_page(save, tmp_path):
    file = save("<b>.csv", f"name,x,y\n{HOSTILE},0,0\n東京,3,4\nC\x07,5,0\n")
    assert main(["solve", str(file), "--report", str(tmp_path / "a.html")]) == 0
    page = Page(tmp_path / "a.html")
    assert not page.tags & {"script", "b", "link"}
    assert HOSTILE in page.text and "<b>" in page.text
    assert HOSTILE in page.pictures[0] and "東京" in page.pictures[0]


def test_a_comparison_overlays_the_strategies(save, tmp_path):
    file = save("jobs.gap", SAMPLES["jobs.gap"][0])
    assert main(["compare", str(file), "--strategies", "lds,bbf", "--report", str(tmp_path / "a.html")]) == 0
    pictures = Page(tmp_path / "a.html").pictures
    assert len(pictures) == 2 and all("lds" in picture and "bbf" in picture for picture in pictures)


def test_a_report_shows_the_subdomains(searched, tmp_path):
    report.write_report(tmp_path / "a.html", tours.generate(12).presentation, searched)
    page = Page(tmp_path / "a.html")
    assert len(page.pictures) == 4
    assert all(node.subdomain in page.text for node in searched.tree)


def test_a_report_without_a_solution(tmp_path):
    report.write_report(
        tmp_path / "a.html", tours.generate(3).presentation, hybrid.Result(values=None, status="unknown")
    )
    assert "no solution" in Page(tmp_path / "a.html").text


def test_the_figures_show_the_results_numbers(searched):
    best, bound = plots.progress(searched).axes[0].lines
    assert best.get_ydata()[-1] == bound.get_ydata()[-1] == searched.objective
    assert (
        sum(bar.get_height() for bar in plots.discrepancies(searched).axes[0].patches) == searched.stats.nodes
    )


def test_the_tree_as_a_graph_and_the_result_in_a_notebook(searched):
    graph = searched.tree_graph()
    assert networkx.is_arborescence(graph) and len(graph) == len(searched.tree)
    assert graph.nodes[1]["subdomain"] == searched.tree[1].subdomain
    assert f"<td>{searched.objective}</td>" in searched._repr_html_()


def test_a_map_is_not_torn_at_the_date_line():
    tour = tours.from_coordinates([(-18, 178), (-14, -172), (21, -158)], metric="great-circle")
    assert tour.figure(tour.labels).axes[0].lines[0].get_xdata().tolist() == [178, 188, 202, 178]


def test_a_figure_offers_a_notebook_its_picture(read):
    problem = read("box.tsp", SAMPLES["box.tsp"][0])
    result = hybrid.solve(problem.model)
    for figure in (problem.figure(problem.solution(result)), plots.progress(result)):
        assert figure._repr_png_().startswith(b"\x89PNG")
