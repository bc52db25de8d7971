//! A recursive-descent parser that looks ahead (see `lookahead`) and never backtracks.
//!
//! A rule that fails reports why and returns [`Reported`]. Lists of statements, members and classes recover by
//! skipping to the end of the item.

mod declaration;
mod expression;
mod lookahead;
mod primary;
mod statement;
mod types;

use std::cell::Cell;

use bumpalo::Bump;

use super::lexer::{self, Kind, Token, Tokens};
use super::{Ident, Unit};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::{Name, SourceFile, Span};

/// How deep expressions, statements, classes and types may nest. The later passes recurse, and rely on it.
pub const NESTING_LIMIT: u32 = 1000;

/// A link of a chain, such as `a + b + …`, `a.b().c()…` or `else if`, counts as this fraction of a level.
const LINKS_PER_LEVEL: u32 = 10;

/// Parses a file. If an error is reported, the tree lacks what could not be read.
pub fn parse<'a>(file: &SourceFile, arena: &'a Bump, diagnostics: &Diagnostics) -> Unit<'a> {
    let mark = diagnostics.mark();
    let input = lexer::tokenize(file, diagnostics);
    let is_muted = diagnostics.has_errors_since(mark);
    let partners = lookahead::pair_brackets(&input.tokens);
    let (position, depth, deepest, last_error, met_deep_type) = Default::default();
    Parser { file, arena, diagnostics, input, partners, position, depth, deepest, last_error, met_deep_type, is_muted }
        .unit()
}

/// The proof that an error has been reported.
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a, 's> {
    file: &'s SourceFile,
    arena: &'a Bump,
    diagnostics: &'s Diagnostics,
    input: Tokens,
    /// For each opening bracket of any shape, the position of the one that closes it, or 0.
    partners: Vec<u32>,
    position: usize,
    /// The depth of the node being read, and of the deepest one in the current chain, in links.
    depth: u32,
    deepest: u32,
    met_deep_type: Cell<bool>,
    last_error: Option<usize>,
    /// Set when further errors would only be echoes: after a bad token, or past the nesting limit.
    is_muted: bool,
}

impl<'a> Parser<'a, '_> {
    fn token_at(&self, position: usize) -> Token {
        self.input.tokens[position.min(self.input.tokens.len() - 1)]
    }

    fn kind_at(&self, position: usize) -> Kind {
        self.token_at(position).kind
    }

    fn kind(&self) -> Kind {
        self.kind_at(self.position)
    }

    fn peek(&self, distance: usize) -> Kind {
        self.kind_at(self.position + distance)
    }

    fn span(&self) -> Span {
        self.token_at(self.position).span
    }

    fn previous_span(&self) -> Span {
        self.token_at(self.position.saturating_sub(1)).span
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.previous_span())
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.position += usize::from(self.kind() != Kind::End);
        span
    }

    fn at(&self, kind: Kind) -> bool {
        self.kind() == kind
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Kind) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(&kind.describe())) }
    }

    /// Reads the `;` that ends an item. If it is missing at the end of a line, reading goes on as if it were there.
    fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        let end = self.previous_span().end;
        if !self.at(Kind::CloseBrace) && self.file.line(end) == self.file.line(self.span().start) {
            return Err(self.expected("`;`"));
        }
        let message = format!("expected `;`, found {}", self.kind().describe());
        self.report(Diagnostic::error(Span { start: end, end }, message).label("add `;` here"));
        Ok(())
    }

    fn identifier(&mut self) -> Parsed<Ident> {
        match self.kind() {
            Kind::Identifier(name) => Ok(Ident { name, span: self.advance() }),
            _ => Err(self.expected("a name")),
        }
    }

    fn at_word(&self, word: Name) -> bool {
        self.at(Kind::Identifier(word))
    }

    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        if !self.is_muted && self.last_error.replace(self.position) != Some(self.position) {
            self.diagnostics.report(diagnostic);
        }
        Reported
    }

    fn error(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(span, message))
    }

    fn expected(&mut self, what: &str) -> Reported {
        let message = format!("expected {what}, found {}", self.kind().describe());
        self.report(Diagnostic::error(self.span(), message).label(format!("expected {what}")))
    }

    fn alloc<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    fn slice<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(nodes)
    }

    /// One or more items with a separator between them.
    fn separated<T: Copy>(&mut self, separator: Kind, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        let first = item(self)?;
        if !self.at(separator) {
            return Ok(self.slice(&[first]));
        }
        let mut items = vec![first];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(self.slice(&items))
    }

    /// `(a, b)`, perhaps with no item.
    fn parenthesized_list<T: Copy>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        self.expect(Kind::OpenParen)?;
        let items = if self.at(Kind::CloseParen) { &[] } else { self.separated(Kind::Comma, item)? };
        if self.eat(Kind::CloseParen) { Ok(items) } else { Err(self.expected("`,` or `)`")) }
    }

    /// `{a, b}`, perhaps with no item or a last comma.
    fn braced_list<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        self.expect(Kind::OpenBrace)?;
        let mut items = Vec::new();
        if !self.eat(Kind::Comma) {
            while !self.at(Kind::CloseBrace) {
                items.push(self.nested(&mut item)?);
                if !self.eat(Kind::Comma) {
                    break;
                }
            }
        }
        if self.eat(Kind::CloseBrace) { Ok(self.slice(&items)) } else { Err(self.expected("`,` or `}`")) }
    }

    /// Reads items until a `}` or another token that `is_end` accepts, skipping each that has an error.
    fn recovering(&mut self, is_end: fn(Kind) -> bool, mut item: impl FnMut(&mut Self) -> Parsed<()>) {
        while !matches!(self.kind(), Kind::CloseBrace | Kind::End) && !is_end(self.kind()) {
            let start = self.position;
            if item(self).is_err() {
                self.skip_item(start);
            }
        }
    }

    /// Moves past the item that begins at `start` and failed at the current token.
    fn skip_item(&mut self, start: usize) {
        let failed = self.position.max(start + 1);
        self.position = start;
        loop {
            let kind = self.kind();
            if kind == Kind::End || kind == Kind::CloseBrace && self.position + 1 >= failed {
                return;
            }
            self.position = self.partner(self.position).unwrap_or(self.position) + 1;
            let goes_on = matches!(
                self.kind(),
                Kind::Else | Kind::Catch | Kind::Finally | Kind::OpenBrace | Kind::Semicolon | Kind::Comma
            );
            if matches!(kind, Kind::Semicolon | Kind::OpenBrace) && self.position >= failed && !goes_on {
                return;
            }
        }
    }

    /// Reads the `}` that matches the brace at `open`.
    fn close_brace(&mut self, open: Span) -> Parsed<()> {
        if self.eat(Kind::CloseBrace) {
            return Ok(());
        }
        let error = Diagnostic::error(self.span(), format!("expected `}}`, found {}", self.kind().describe()));
        Err(self.report(error.related(open, "this brace is never closed")))
    }

    /// Runs a rule one level deeper.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.deeper(LINKS_PER_LEVEL, rule)
    }

    fn deeper<T>(&mut self, links: u32, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += links;
        self.deepest = self.deepest.max(self.depth);
        let parsed = self.check_depth(self.depth).and_then(|()| rule(self));
        self.depth -= links;
        parsed
    }

    /// Runs a rule that builds a tree from the bottom up, calling [`Self::link`] for each node it puts on top.
    fn chain<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let parsed = rule(self);
        self.deepest = self.deepest.max(outer);
        parsed
    }

    fn link(&mut self) -> Parsed<()> {
        self.deepest += 1;
        self.check_depth(self.deepest)
    }

    fn check_depth(&mut self, depth: u32) -> Parsed<()> {
        if depth <= NESTING_LIMIT * LINKS_PER_LEVEL {
            return Ok(());
        }
        let note = format!(
            "the limit is {NESTING_LIMIT} levels, and {LINKS_PER_LEVEL} operators or calls in a row count as one"
        );
        self.report(Diagnostic::error(self.span(), "this code is nested too deeply").note(note));
        self.is_muted = true;
        self.position = self.input.tokens.len() - 1;
        Err(Reported)
    }
}
