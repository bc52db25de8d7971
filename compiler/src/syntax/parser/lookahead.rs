//! Telling constructs apart without building them. A `scan_` method returns the position after what it recognizes.

use super::{NESTING_LIMIT, Parser};
use crate::source::Name;
use crate::syntax::lexer::{Kind, Token};

/// For each opening bracket, the position of its closing one, or 0. Braces are trusted above other brackets.
pub fn pair_brackets(tokens: &[Token]) -> Vec<u32> {
    let mut partners = vec![0; tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        let opener = match token.kind {
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => {
                open.push(position);
                continue;
            }
            Kind::CloseParen => Kind::OpenParen,
            Kind::CloseBracket => Kind::OpenBracket,
            Kind::CloseBrace => {
                while open.pop_if(|last| tokens[*last].kind != Kind::OpenBrace).is_some() {}
                Kind::OpenBrace
            }
            _ => continue,
        };
        if let Some(last) = open.pop_if(|last| tokens[*last].kind == opener) {
            partners[last] = position as u32;
        }
    }
    partners
}

impl Parser<'_, '_> {
    pub(super) fn partner(&self, position: usize) -> Option<usize> {
        self.partners.get(position).map(|&partner| partner as usize).filter(|&partner| partner != 0)
    }

    /// The token after the brackets that open at `position`.
    pub(super) fn kind_after_brackets(&self, position: usize) -> Option<Kind> {
        self.partner(position).map(|close| self.kind_at(close + 1))
    }

    pub(super) fn is_identifier(&self, position: usize) -> bool {
        matches!(self.kind_at(position), Kind::Identifier(_))
    }

    pub(super) fn scan_annotations(&self, mut position: usize) -> usize {
        while self.kind_at(position) == Kind::At && self.is_identifier(position + 1) {
            position += 2;
            while self.kind_at(position) == Kind::Dot && self.is_identifier(position + 1) {
                position += 2;
            }
            if let (Kind::OpenParen, Some(close)) = (self.kind_at(position), self.partner(position)) {
                position = close + 1;
            }
        }
        position
    }

    pub(super) fn scan_type(&self, position: usize) -> Option<usize> {
        self.scan_nested_type(position, 0)
    }

    fn scan_nested_type(&self, position: usize, depth: u32) -> Option<usize> {
        let mut position = self.scan_annotations(position);
        match self.kind_at(position) {
            _ if depth > NESTING_LIMIT => {
                self.met_deep_type.set(true);
                return None;
            }
            Kind::Primitive(_) => position += 1,
            Kind::Question if depth > 0 => {
                return match self.kind_at(position + 1) {
                    Kind::Extends | Kind::Super => self.scan_nested_type(position + 2, depth + 1),
                    _ => Some(position + 1),
                };
            }
            Kind::Identifier(_) => loop {
                position = match (self.kind_at(position + 1), self.kind_at(position + 2)) {
                    (Kind::Less, _) => self.scan_types(position + 2, Kind::Greater, depth)?,
                    (Kind::OpenBracket, next) if next != Kind::CloseBracket => {
                        self.scan_types(position + 2, Kind::CloseBracket, depth)?
                    }
                    _ => position + 1,
                };
                let name = self.scan_annotations(position + 1);
                if self.kind_at(position) != Kind::Dot || !self.is_identifier(name) {
                    break;
                }
                position = name;
            },
            _ => return None,
        }
        while let Some(after) = self.scan_dimension(position) {
            position = after;
        }
        Some(position)
    }

    fn scan_types(&self, mut position: usize, close: Kind, depth: u32) -> Option<usize> {
        loop {
            position = self.scan_nested_type(position, depth + 1)? + 1;
            match self.kind_at(position - 1) {
                Kind::Comma => {}
                kind => return (kind == close).then_some(position),
            }
        }
    }

    /// `[]`, perhaps annotated.
    pub(super) fn scan_dimension(&self, position: usize) -> Option<usize> {
        let open = self.scan_annotations(position);
        (self.kind_at(open) == Kind::OpenBracket && self.kind_at(open + 1) == Kind::CloseBracket).then_some(open + 2)
    }

    /// Whether the current `[` opens a list of types that cannot be read as an expression.
    pub(super) fn at_certain_actuals(&self) -> bool {
        let could_be_expression = |position| match self.kind_at(position) {
            Kind::OpenBracket => self.kind_at(position + 1) != Kind::CloseBracket,
            kind => matches!(kind, Kind::Identifier(_) | Kind::Dot | Kind::CloseBracket),
        };
        self.scan_types(self.position + 1, Kind::CloseBracket, 0)
            .is_some_and(|end| !(self.position + 1..end).all(could_be_expression))
    }

    pub(super) fn at_variable_declaration(&self) -> bool {
        let end = self.scan_type(self.position);
        // Reading too deep a type as a declaration gets the right error.
        self.met_deep_type.take()
            || end.is_some_and(|end| self.is_identifier(end) || self.kind_at(end) == Kind::Underscore)
    }

    pub(super) fn at_lambda(&self) -> bool {
        match self.kind() {
            Kind::Identifier(_) => self.peek(1) == Kind::Arrow,
            Kind::OpenParen => self.kind_after_brackets(self.position) == Some(Kind::Arrow),
            _ => false,
        }
    }

    /// Whether the current `(` starts a cast (JLS 15.16).
    pub(super) fn at_cast(&self) -> bool {
        if matches!((self.peek(1), self.peek(2)), (Kind::Primitive(_), Kind::CloseParen)) {
            return true;
        }
        let operand_follows = self.kind_after_brackets(self.position).is_some_and(|next| {
            use Kind::{Bang, False, New, Null, OpenParen, Super, Switch, This, Tilde, True, Void};
            matches!(next, Kind::Identifier(_) | Kind::Literal(_) | Kind::MinMagnitude { .. } | Kind::Primitive(_))
                || matches!(next, OpenParen | Bang | Tilde | This | Super | New | Switch | Null | True | False | Void)
        });
        let mut separator = self.position;
        while let Some(end) = self.scan_type(separator + 1).filter(|_| operand_follows) {
            if self.kind_at(end) != Kind::And {
                return self.kind_at(end) == Kind::CloseParen;
            }
            separator = end;
        }
        false
    }

    /// Whether a class of any kind starts here, after its modifiers.
    pub(super) fn at_class(&self) -> bool {
        match self.kind() {
            Kind::Class | Kind::Interface | Kind::Enum => true,
            Kind::At => self.peek(1) == Kind::Interface,
            Kind::Identifier(Name::RECORD) => self.is_identifier(self.position + 1),
            _ => false,
        }
    }

    /// Whether `yield` starts a statement here, and is not a variable.
    pub(super) fn at_yield(&self) -> bool {
        use Kind::{AndEqual, CaretEqual, MinusEqual, OrEqual, PercentEqual, PlusEqual, SlashEqual, StarEqual};
        self.at_word(Name::YIELD)
            && match self.peek(1) {
                Kind::PlusPlus | Kind::MinusMinus => self.peek(2) != Kind::Semicolon,
                Kind::Equal | Kind::Dot | Kind::OpenBracket | Kind::Colon | Kind::Greater => false,
                Kind::ShiftLeftEqual | PlusEqual | MinusEqual | StarEqual | SlashEqual | PercentEqual => false,
                next => !matches!(next, AndEqual | OrEqual | CaretEqual),
            }
    }

    /// Whether the token at `position` follows the one before it with no space between.
    pub(super) fn is_joined(&self, position: usize) -> bool {
        self.token_at(position - 1).span.end == self.token_at(position).span.start
    }
}
