//! Errors and warnings, as values.

mod render;

use std::cell::RefCell;

pub use render::render;

use crate::source::{Name, Span};

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A line under the source excerpts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Footer {
    Note(String),
    Help(String),
}

/// One error or warning. Messages start in lower case, have no full stop, and put code in backquotes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Diagnostic {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    /// The words beside the caret.
    pub label: Option<String>,
    /// Other places that explain it, in any file.
    pub related: Vec<(Span, String)>,
    pub footers: Vec<Footer>,
}

impl Diagnostic {
    /// An error at `span`.
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let (related, footers) = Default::default();
        Self { severity: Severity::Error, span, message: message.into(), label: None, related, footers }
    }

    /// A warning at `span`.
    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(span, message) }
    }

    /// Sets the words beside the caret.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Points at another place, unless it is [`Span::NONE`].
    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        if !span.is_none() {
            self.related.push((span, label.into()));
        }
        self
    }

    /// Adds a fact.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.footers.push(Footer::Note(note.into()));
        self
    }

    /// Adds a way out.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.footers.push(Footer::Help(help.into()));
        self
    }
}

/// Collects the diagnostics of a compilation.
#[derive(Debug, Default)]
pub struct Diagnostics {
    reported: RefCell<Vec<Diagnostic>>,
}

impl Diagnostics {
    /// Records a diagnostic.
    pub fn report(&self, diagnostic: Diagnostic) {
        self.reported.borrow_mut().push(diagnostic);
    }

    /// Records an error that has only a message.
    pub fn error(&self, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(span, message));
    }

    /// A point to come back to, for speculative work.
    pub fn mark(&self) -> usize {
        self.reported.borrow().len()
    }

    /// Whether an error has been reported since `mark`.
    pub fn has_errors_since(&self, mark: usize) -> bool {
        self.reported.borrow()[mark..].iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// Whether any error has been reported.
    pub fn has_errors(&self) -> bool {
        self.has_errors_since(0)
    }

    /// Withdraws what has been reported since `mark`.
    pub fn take_since(&self, mark: usize) -> Vec<Diagnostic> {
        self.reported.borrow_mut().split_off(mark)
    }
}

/// Adds the known name that is nearest to a misspelt one.
pub(crate) fn similar(error: Diagnostic, name: Name, known: impl Iterator<Item = Name>) -> Diagnostic {
    let lower = name.as_str().to_lowercase();
    let distances = known
        .filter(|&other| other != name)
        .map(|other| (strsim::osa_distance(&lower, &other.as_str().to_lowercase()), other));
    match distances.min_by_key(|&(distance, _)| distance) {
        Some((distance, nearest)) if distance <= lower.len() / 3 => error.help(format!("did you mean `{nearest}`?")),
        _ => error,
    }
}
