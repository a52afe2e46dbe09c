//! Results, worded for a person. Every text from outside passes through [`Terminal::paint`], which escapes it.

pub mod card;
pub mod generated;
pub mod upgraded;

use super::terminal::Terminal;

/// Rows in aligned columns. A cell is a style and a text.
pub fn table(terminal: &Terminal, indent: &str, rows: &[Vec<(&str, String)>]) -> String {
    let width = |text: &str| console::measure_text_width(&super::terminal::escape(text));
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest = |column| {
        rows.iter().filter_map(|row| row.get(column)).map(|(_, text): &(_, String)| width(text)).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..columns).map(widest).collect();
    let line = |row: &Vec<(&str, String)>| {
        let cell = |((style, text), column): (&(&str, String), &usize)| {
            let painted = if text.is_empty() { String::new() } else { terminal.paint(style, text) };
            painted + &" ".repeat(column - width(text) + 2)
        };
        format!("{indent}{}\n", row.iter().zip(&widths).map(cell).collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn headings(names: &[&str]) -> Vec<(&'static str, String)> {
    names.iter().map(|name| ("bold", (*name).to_owned())).collect()
}
