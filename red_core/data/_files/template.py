"""A small file that shows the layout. Its rows are made up."""

TEMPLATE_NAME = "red_review_template.csv"

TEMPLATE_CSV = """\
id,age,plan,monthly_spend,label,prob_stays,prob_upgrades,prob_leaves
A-001,34,basic,19.90,stays,0.81,0.07,0.12
A-002,61,basic,24.50,leaves,0.55,0.05,0.40
A-003,27,plus,54.00,upgrades,0.20,0.72,0.08
A-004,45,plus,,stays,0.64,0.26,0.10
A-005,52,basic,12.75,leaves,0.18,0.02,0.80
A-006,39,plus,61.20,,0.47,0.44,0.09
"""
