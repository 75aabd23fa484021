//! One table, for a terminal, for HTML or for Markdown.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::names::for_markup;
use crate::base::text;

pub struct Table {
    pub title: String,
    headings: Vec<String>,
    /// The columns that hold numbers, and so are set to the right.
    numeric: std::ops::Range<usize>,
    rows: Vec<Vec<String>>,
}

pub fn bold(content: &str) -> String {
    let style = Style::new().bold();
    format!("{style}{}{style:#}", text::printable(content))
}

impl Table {
    pub fn new(title: impl Into<String>, headings: &[&str], numeric: std::ops::Range<usize>) -> Self {
        Self {
            title: title.into(),
            headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
            numeric,
            rows: Vec::new(),
        }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| text::printable(&cell)).collect());
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Ends with a blank line.
    pub fn for_terminal(&self) -> String {
        let lines = || [&self.headings].into_iter().filter(|_| !self.is_empty()).chain(&self.rows);
        let width =
            |column: usize| lines().filter_map(|cells| cells.get(column)).map(|cell| cell.width()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        let mut out = if self.title.is_empty() { String::new() } else { bold(&self.title) + "\n" };
        for cells in lines() {
            let padded = cells.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let gap = " ".repeat(width - cell.width());
                if self.numeric.contains(&column) { format!("  {gap}{cell}") } else { format!("  {cell}{gap}") }
            });
            out += padded.collect::<String>().trim_end();
            out.push('\n');
        }
        out + "\n"
    }

    pub fn for_html(&self) -> String {
        let row = |tag: &str, cells: &[String]| {
            let cell = |(column, cell): (usize, &String)| {
                let class = if self.numeric.contains(&column) { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", for_markup(cell))
            };
            format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
        };
        let head = if self.is_empty() { String::new() } else { row("th", &self.headings) };
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        format!(
            "<div class=\"scrolls\"><table><caption>{}</caption>\n{head}{body}</table></div>\n",
            for_markup(&self.title)
        )
    }

    pub fn for_markdown(&self) -> String {
        let rule = vec!["---".to_owned(); self.headings.len()];
        [&self.headings, &rule]
            .into_iter()
            .chain(&self.rows)
            .map(|cells| format!("| {} |\n", cells.join(" | ")))
            .collect()
    }
}
