//! The tokens of the language.

use wherevm_classfile::Primitive;

use crate::source::{Name, Span};
use crate::syntax::Literal;

macro_rules! tokens {
    (keywords { $($keyword:ident $word:literal)* } symbols { $($symbol:ident $spelling:literal)* }) => {
        /// `>` is always a token by itself: the parser joins `>>=` and its kin where they are operators.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            Identifier(Name),
            /// An index into [`Tokens::literals`].
            Literal(u32),
            /// 2147483648 or 9223372036854775808L, which are legal only after a minus sign.
            MinMagnitude { is_long: bool },
            Primitive(Primitive),
            End,
            $($keyword,)*
            $($symbol,)*
        }

        impl Kind {
            pub(super) fn keyword(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$keyword),)*
                    _ => Primitive::from_keyword(word).map(Self::Primitive),
                }
            }

            /// The longest symbol that starts `text`, and its length.
            pub(super) fn symbol(text: &[u8]) -> Option<(Self, usize)> {
                let first = *text.first()?;
                $(if first == $spelling.as_bytes()[0] && text.starts_with($spelling.as_bytes()) {
                    return Some((Self::$symbol, $spelling.len()));
                })*
                None
            }

            /// The token as a message names it.
            pub fn describe(self) -> String {
                match self {
                    Self::Identifier(name) => format!("`{name}`"),
                    Self::Literal(_) | Self::MinMagnitude { .. } => "a literal".to_owned(),
                    Self::Primitive(primitive) => format!("the keyword `{}`", primitive.keyword()),
                    Self::End => "the end of the file".to_owned(),
                    $(Self::$keyword => concat!("the keyword `", $word, "`").to_owned(),)*
                    $(Self::$symbol => concat!("`", $spelling, "`").to_owned(),)*
                }
            }
        }
    };
}

tokens! {
    keywords {
        Abstract "abstract" Assert "assert" Break "break" Case "case" Catch "catch" Class "class" Const "const"
        Continue "continue" Default "default" Do "do" Else "else" Enum "enum" Extends "extends" False "false"
        Final "final" Finally "finally" For "for" Goto "goto" If "if" Implements "implements" Import "import"
        InstanceOf "instanceof" Interface "interface" Native "native" New "new" Null "null" Package "package"
        Private "private" Protected "protected" Public "public" Return "return" Static "static" Strictfp "strictfp"
        Super "super" Switch "switch" Synchronized "synchronized" This "this" Throw "throw" Throws "throws"
        Transient "transient" True "true" Try "try" Underscore "_" Void "void" Volatile "volatile" While "while"
    }
    // A symbol comes before those that are its prefixes.
    symbols {
        OpenParen "(" CloseParen ")" Semicolon ";" Comma "," Ellipsis "..." Dot "." OpenBrace "{" CloseBrace "}"
        OpenBracket "[" CloseBracket "]" EqualEqual "==" Equal "=" At "@" ColonColon "::" Colon ":" Question "?"
        Greater ">" ShiftLeftEqual "<<=" ShiftLeft "<<" LessEqual "<=" Less "<" BangEqual "!=" Bang "!" Tilde "~"
        Arrow "->" MinusMinus "--" MinusEqual "-=" Minus "-" PlusPlus "++" PlusEqual "+=" Plus "+"
        AndAnd "&&" AndEqual "&=" And "&" OrOr "||" OrEqual "|=" Or "|" StarEqual "*=" Star "*"
        SlashEqual "/=" Slash "/" CaretEqual "^=" Caret "^" PercentEqual "%=" Percent "%"
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The tokens of a file, the last of which is [`Kind::End`].
#[derive(Debug, Default)]
pub struct Tokens {
    pub tokens: Vec<Token>,
    pub literals: Vec<Literal>,
    /// The positions, in order, of the tokens that follow a documentation comment with `@deprecated`.
    pub deprecated: Vec<usize>,
}
