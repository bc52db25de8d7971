//! Diagnostics as text, with excerpts of the source.

use std::rc::Rc;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Footer, Severity};
use crate::source::{SourceFile, Sources, Span};

/// The most errors, and the most warnings, that are shown.
const MOST_SHOWN: usize = 100;

/// The diagnostics in the order of the source, each once, and then their count.
pub fn render(mut diagnostics: Vec<Diagnostic>, sources: &Sources, use_color: bool) -> String {
    diagnostics.sort_by(|a, b| (a.span.start, &a.message).cmp(&(b.span.start, &b.message)));
    diagnostics.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    let renderer = if use_color { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    let mut totals = Vec::new();
    // Errors come last, where the terminal leaves them in sight.
    for (severity, noun) in [(Severity::Warning, "warning"), (Severity::Error, "error")] {
        let chosen = || diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity);
        for diagnostic in chosen().take(MOST_SHOWN) {
            text += &render_one(diagnostic, sources, &renderer);
            text += "\n\n";
        }
        totals.extend(match chosen().count() {
            0 => None,
            1 => Some(format!("1 {noun}")),
            count @ ..=MOST_SHOWN => Some(format!("{count} {noun}s")),
            count => Some(format!("{count} {noun}s ({MOST_SHOWN} shown)")),
        });
    }
    if !totals.is_empty() {
        text += &totals.join(", ");
        text.push('\n');
    }
    text
}

/// The places of one diagnostic that lie in one file.
struct Excerpt<'d> {
    file: Rc<SourceFile>,
    path: String,
    marks: Vec<(Span, AnnotationKind, Option<&'d str>)>,
}

impl Excerpt<'_> {
    fn snippet(&self) -> Snippet<'_, Annotation<'_>> {
        let annotations = self.marks.iter().map(|&(span, kind, label)| {
            let mut range = self.file.range(span);
            // Underlining a whole body would bury the message.
            range.end = self.file.text[range.clone()].find('\n').map_or(range.end, |length| range.start + length);
            kind.span(range).label(label)
        });
        Snippet::source(&self.file.text).path(&self.path).fold(true).annotations(annotations)
    }
}

fn render_one(diagnostic: &Diagnostic, sources: &Sources, renderer: &Renderer) -> String {
    let primary = (diagnostic.span, AnnotationKind::Primary, diagnostic.label.as_deref());
    let related = diagnostic.related.iter().map(|(span, label)| (*span, AnnotationKind::Context, Some(label.as_str())));
    let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
    for mark in std::iter::once(primary).chain(related) {
        let Some(file) = sources.file(mark.0) else { continue };
        match excerpts.iter_mut().find(|excerpt| Rc::ptr_eq(&excerpt.file, &file)) {
            Some(excerpt) => excerpt.marks.push(mark),
            None => excerpts.push(Excerpt { path: file.path.display().to_string(), file, marks: vec![mark] }),
        }
    }
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let footers = diagnostic.footers.iter().map(|footer| match footer {
        Footer::Note(note) => Level::NOTE.message(note),
        Footer::Help(help) => Level::HELP.message(help),
    });
    let title = Group::with_title(level.primary_title(&diagnostic.message));
    renderer.render(&[title.elements(excerpts.iter().map(Excerpt::snippet)).elements(footers)])
}
