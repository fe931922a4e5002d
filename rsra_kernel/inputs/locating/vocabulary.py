"""Synonyms for the tables, the headings and a few cells. docs/data.md lists the same.

They are compared once folded, so "Sub-basin" and "sub basin" are both sub_basin. A table's own
name for a thing always wins over these.
"""

import re


def _lists(**words: str) -> dict[str, tuple[str, ...]]:
    return {name: tuple(others.split()) for name, others in words.items()}


TABLES = _lists(
    scenarios="scenario 情景",
    activities="activity 活动",
    discharge="discharges rates 排放 排污系数",
    penalties="penalty 惩罚 罚款",
    allowances="allowance caps tmdl tmdls limits 允许排放量 环境容量",
    resources="资源",
    demand="需求",
    soil="土壤",
    practices="bmps 措施",
    loading="负荷系数",
    river="河网",
)
HEADINGS = _lists(
    scenario="year year_type flow_level 情景 水平年 年份",
    probability="prob chance 概率",
    sector="部门 行业",
    activity="crop land_use 活动 作物",
    zone="sub_basin subbasin subarea sub_area region 分区 区域 子区域 子流域",
    unit="units 单位",
    target="目标 规模",
    benefit="net_benefit profit 收益 净收益 效益 净效益",
    pollutant="污染物",
    rate="discharge discharge_rate export_coefficient 排放系数 排污系数",
    penalty="fine 惩罚 惩罚系数 罚款",
    limit="allowance cap 限值 限额 排放限额 允许排放量 环境容量",
    resource="资源",
    supply="available 供给 供应量 可用量",
    use="用量",
    min="minimum lower min_demand demand_min 下限 最小值",
    max="maximum upper max_demand demand_max 上限 最大值",
    practice="bmp 措施",
    group="组",
    cost="成本",
    max_share="最大比例",
    min_share="min_adoption minimum_adoption minimum_share 最小比例",
    whole="build_whole built_whole all_or_nothing",
    load="total_load annual_load baseline_load current_load 负荷",
    cut="reduction required_cut required_reduction 削减率",
    removal="reduction efficiency 去除率",
    factor="系数",
    downstream="drains_to 下游",
    passing="delivery 通过率",
)
FALLBACKS = _lists(
    target="area acres hectares 面积",
    limit="tmdl load_limit",
    at="outlet location",
    max_share="max_adoption maximum_adoption adoption_limit maximum_share",
)
"""Headings that often mean something else, and so count only where no other names the column."""
ENDS = _lists(
    low="low min minimum lower lower_bound lo from ⁻ 下限 下界 最小 最小值",
    high="high max maximum upper upper_bound hi to + ⁺ 上限 上界 最大 最大值",
)
END_WORDS = frozenset(word for words in ENDS.values() for word in words)
CELLS = _lists(
    total="total totals sum subtotal sub_total grand_total 合计 总计 小计",
    all="all any * basin whole_basin basin_wide 全部 所有 全流域",
    unlimited="inf infinity ∞ none no_limit unlimited 不限 无限制",
    yes="yes y true 是",
    no="no n false 否",
)
NOTES = re.compile(
    r"(note|source|comment|remark|reference|description)s?(?![a-z])|备注|注|来源|说明"
)
"""How a heading or a line of remarks begins."""


def noun_for(column: str) -> str:
    """What a name in this column is called."""
    return "outlet" if column == "at" else column


def words_for(name: str) -> tuple[str, ...]:
    """A heading, and the other words for it."""
    return (name, *HEADINGS.get(name, ()))
