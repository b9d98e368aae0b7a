//! The expressions of version guards: comparisons and logic, with no arithmetic.

use std::cmp::Ordering;

use super::exception::{Evaluated, NeedsTcl};
use super::state::{Run, boolean};
use crate::script::{Parser, list};

const COMPARISONS: [&str; 10] = ["==", "!=", "<=", ">=", "<", ">", "eq", "ne", "in", "ni"];

/// Reads and evaluates in one pass. A branch that is cut short is read with `live` off.
struct Expression<'r, 'a, 'h> {
    run: &'r mut Run<'a, 'h>,
    rest: &'a [u8],
}

impl<'a> Run<'a, '_> {
    pub(super) fn condition(&mut self, expression: &'a [u8]) -> Evaluated<bool> {
        truth(self.expression(expression)?)
    }

    pub(super) fn expr_command(&mut self, expression: &'a [u8]) -> Evaluated<&'a [u8]> {
        Some(self.expression(expression)?).filter(|value| keeps_spelling(value)).ok_or(NeedsTcl)
    }

    fn expression(&mut self, text: &'a [u8]) -> Evaluated<&'a [u8]> {
        self.state.spend(text.len())?;
        let mut expression = Expression { run: self, rest: text };
        let value = expression.choice(true)?;
        expression.skip_space();
        if expression.rest.is_empty() { Ok(value) } else { Err(NeedsTcl) }
    }
}

impl<'a> Expression<'_, 'a, '_> {
    fn skip_space(&mut self) {
        self.rest =
            &self.rest[self.rest.iter().take_while(|&&byte| list::is_space(byte)).count()..];
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space();
        let Some(rest) = self.rest.strip_prefix(token.as_bytes()) else { return false };
        let is_word = token.as_bytes()[0].is_ascii_alphabetic();
        if is_word && rest.first().is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
        {
            return false;
        }
        self.rest = rest;
        true
    }

    fn choice(&mut self, live: bool) -> Evaluated<&'a [u8]> {
        let condition = self.either(live)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let is_true = live && truth(condition)?;
        let if_true = self.deeper(|inner| inner.choice(is_true))?;
        if !self.eat(":") {
            return Err(NeedsTcl);
        }
        let if_false = self.deeper(|inner| inner.choice(live && !is_true))?;
        Some(if is_true { if_true } else { if_false })
            .filter(|value| keeps_spelling(value))
            .ok_or(NeedsTcl)
    }

    fn either(&mut self, live: bool) -> Evaluated<&'a [u8]> {
        self.chain("||", true, live, Self::both)
    }

    fn both(&mut self, live: bool) -> Evaluated<&'a [u8]> {
        self.chain("&&", false, live, Self::comparison)
    }

    /// Operands joined by `operator`, of which the first that is `decisive` settles the result.
    fn chain(
        &mut self,
        operator: &str,
        decisive: bool,
        live: bool,
        operand: fn(&mut Self, bool) -> Evaluated<&'a [u8]>,
    ) -> Evaluated<&'a [u8]> {
        let mut value = operand(self, live)?;
        while self.eat(operator) {
            let open = live && truth(value)? != decisive;
            let next = operand(self, open)?;
            value = boolean(if open { truth(next)? } else { decisive });
        }
        Ok(value)
    }

    fn comparison(&mut self, live: bool) -> Evaluated<&'a [u8]> {
        let left = self.operand(live)?;
        if self.rest.is_empty() {
            return Ok(left);
        }
        let Some(operator) = COMPARISONS.into_iter().find(|operator| self.eat(operator)) else {
            return Ok(left);
        };
        let right = self.operand(live)?;
        if !live {
            return Ok(b"");
        }
        Ok(boolean(match operator {
            "eq" => left == right,
            "ne" => left != right,
            "in" | "ni" => {
                let found = self.run.elements(right)?.contains(&left);
                found == (operator == "in")
            }
            "==" | "!=" if is_never_a_number(left) || is_never_a_number(right) => {
                (left == right) == (operator == "==")
            }
            _ => {
                let order = decimal(left)?.partial_cmp(&decimal(right)?).ok_or(NeedsTcl)?;
                match operator {
                    "==" => order == Ordering::Equal,
                    "!=" => order != Ordering::Equal,
                    "<=" => order != Ordering::Greater,
                    ">=" => order != Ordering::Less,
                    "<" => order == Ordering::Less,
                    _ => order == Ordering::Greater,
                }
            }
        }))
    }

    fn operand(&mut self, live: bool) -> Evaluated<&'a [u8]> {
        if self.eat("!") {
            let value = self.deeper(|inner| inner.operand(live))?;
            return Ok(boolean(live && !truth(value)?));
        }
        if self.eat("(") {
            let value = self.deeper(|inner| inner.choice(live))?;
            return if self.eat(")") { Ok(value) } else { Err(NeedsTcl) };
        }
        if let Some(b'$' | b'[' | b'"' | b'{') = self.rest.first() {
            self.run.check_memory()?;
            let mut parser = Parser::new(self.rest, self.run.arena);
            let word = parser.operand()?;
            self.rest = parser.rest();
            if word.source == b"$" {
                return Err(NeedsTcl);
            }
            return if live { self.run.word(&word) } else { Ok(b"") };
        }
        let in_literal = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
        let literal;
        (literal, self.rest) = self.rest.split_at(self.rest.iter().take_while(in_literal).count());
        // A negative literal is a negation, whose result Tcl spells anew.
        let is_plain =
            is_integer(literal) || (!literal.starts_with(b"-") && truth(literal).is_ok());
        if is_plain { Ok(literal) } else { Err(NeedsTcl) }
    }

    fn deeper(
        &mut self,
        read: impl FnOnce(&mut Expression<'_, 'a, '_>) -> Evaluated<&'a [u8]>,
    ) -> Evaluated<&'a [u8]> {
        let rest = &mut self.rest;
        self.run.nested(|run| {
            let mut inner = Expression { run, rest };
            let value = read(&mut inner);
            *rest = inner.rest;
            value
        })
    }
}

/// Tcl would put any other number into its own spelling.
fn keeps_spelling(value: &[u8]) -> bool {
    is_integer(value) || is_never_a_number(value)
}

/// In Tcl's own spelling, and small enough for a double to hold exactly.
fn is_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    text == b"0"
        || (matches!(digits, [b'1'..=b'9', ..])
            && digits.len() <= 15
            && digits.iter().all(u8::is_ascii_digit))
}

fn decimal(text: &[u8]) -> Evaluated<f64> {
    let mut halves = text.splitn(2, |&byte| byte == b'.');
    let plain = halves.next().is_some_and(is_integer)
        && halves.all(|fraction| {
            (1..=15).contains(&fraction.len()) && fraction.iter().all(u8::is_ascii_digit)
        });
    str::from_utf8(text).ok().filter(|_| plain).and_then(|text| text.parse().ok()).ok_or(NeedsTcl)
}

fn is_never_a_number(text: &[u8]) -> bool {
    let start = text.get(..3).unwrap_or_default();
    let infinity_or_nan = start.eq_ignore_ascii_case(b"inf") || start.eq_ignore_ascii_case(b"nan");
    match text.first() {
        None | Some(b'/' | b':') => true,
        Some(first) if first.is_ascii_alphabetic() => !infinity_or_nan,
        Some(_) => text.iter().filter(|&&byte| byte == b'.').count() > 1,
    }
}

fn truth(value: &[u8]) -> Evaluated<bool> {
    match value {
        b"1" | b"true" | b"yes" | b"on" => Ok(true),
        b"0" | b"false" | b"no" | b"off" => Ok(false),
        _ => Ok(decimal(value)? != 0.0),
    }
}
