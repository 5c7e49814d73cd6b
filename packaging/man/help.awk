# Turns one --help into roff: a usage line, paragraphs, and lists under titles that end in a colon.
# `name` is the program, and `command` the words after it, if any.

BEGIN {
	escapes["\\"] = "\\e"
	escapes["-"] = "\\-"
	escapes["'"] = "\\(aq"
}

# Not gsub(), whose backslashes mean different things to gawk and mawk.
function escaped(text,    out, at, letter) {
	for (at = 1; at <= length(text); at++) {
		letter = substr(text, at, 1)
		out = out (letter in escapes ? escapes[letter] : letter)
	}
	return "\\&" out
}

NR == 1 {
	sub(/^usage: /, "")
	print command ? ".SH \"" toupper(name " " command) "\"" : ".SH SYNOPSIS"
	print escaped($0)
	is_in_usage = 1
	next
}

/^$/ {
	print is_in_usage && !command ? ".SH DESCRIPTION" : ".PP"
	is_in_usage = 0
	next
}

/^[a-z ]+:$/ {
	title = toupper(substr($0, 1, 1)) substr($0, 2, length($0) - 2)
	print command ? ".SS \"" title "\"" : ".SH \"" toupper(title) "\""
	next
}

# A term and its meaning are two spaces or more apart.
/^  [^ ]/ {
	item = substr($0, 3)
	gap = index(item "  ", "  ")
	print ".TP\n\\fB" escaped(substr(item, 1, gap - 1)) "\\fR"
	$0 = substr(item, gap)
}

{
	sub(/^ +/, "")
	print escaped($0)
}
