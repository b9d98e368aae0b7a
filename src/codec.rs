//! A compact encoding of numbers and texts, one after the other in a buffer.

use crate::text::Text;

/// Seven bits a byte, the lowest first, since nearly all are small.
pub fn put_number(bytes: &mut Text, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

pub fn put_text(bytes: &mut Text, text: &[u8]) {
    put_number(bytes, text.len() as u64);
    bytes.extend_from_slice(text);
}

pub fn put_texts(bytes: &mut Text, texts: &[&[u8]]) {
    put_number(bytes, texts.len() as u64);
    for text in texts {
        put_text(bytes, text);
    }
}

/// What is left to read. Each method gives `None` if that is not there.
#[derive(Clone, Copy)]
pub struct Cursor<'b>(pub &'b [u8]);

impl<'b> Cursor<'b> {
    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F).checked_shl(shift)?;
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }

    pub fn text(&mut self) -> Option<&'b [u8]> {
        let length = self.number()?.try_into().ok()?;
        self.0.split_off(..length)
    }

    /// Replaces the contents of `texts` with what [`put_texts`] wrote.
    pub fn texts(&mut self, texts: &mut Vec<&'b [u8]>) -> Option<()> {
        texts.clear();
        for _ in 0..self.number()? {
            texts.push(self.text()?);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back() {
        for number in [0, 0x7F, 0x80, 0x3FFF, 0x4000, u64::MAX] {
            let mut bytes = Text::new();
            put_number(&mut bytes, number);
            assert_eq!(Cursor(&bytes).number(), Some(number));
            assert_eq!(Cursor(&bytes[..bytes.len() - 1]).number(), None);
        }
        assert_eq!(Cursor(&[0xFF; 20]).number(), None);
    }
}
