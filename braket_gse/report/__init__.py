"""Pages, figures and tables for people. Start from `write.write_report`; `style` plots."""
