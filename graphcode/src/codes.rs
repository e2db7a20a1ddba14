//! Declares a table of diagnostic codes, for this crate and for the compiler.

/// Makes `enum Code` from rows of a doc comment, a name, an id and, in all rows or none, a title. The method
/// that is named in the heading gives a row's doc comment, so that the manual can print it.
#[doc(hidden)]
#[macro_export]
macro_rules! codes {
    (
        $(#[$attribute:meta])* pub enum Code, explained by $explain:ident;
        $($(#[doc = $doc:literal])+ $name:ident = $id:literal;)*
    ) => {
        $(#[$attribute])*
        pub enum Code {
            $($(#[doc = $doc])+ $name,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// A letter and three digits, which never change.
            pub fn id(self) -> &'static str {
                [$($id),*][self as usize]
            }

            /// When the diagnostic is given, and what to do about it.
            pub fn $explain(self) -> &'static str {
                [$(concat!($($doc),+)),*][self as usize].trim_start()
            }
        }
    };
    (
        $(#[$attribute:meta])* pub enum Code, explained by $explain:ident;
        $($(#[doc = $doc:literal])+ $name:ident = $id:literal, $title:literal;)*
    ) => {
        $crate::codes! {
            $(#[$attribute])* pub enum Code, explained by $explain;
            $($(#[doc = $doc])+ $name = $id;)*
        }

        impl Code {
            pub fn title(self) -> &'static str {
                [$($title),*][self as usize]
            }
        }
    };
}
