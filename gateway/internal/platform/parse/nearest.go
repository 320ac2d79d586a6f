package parse

import (
	"fmt"
	"strings"
)

var wordBreaks = strings.NewReplacer("_", "", "-", "", " ", "")

// Fold reduces a name to what people agree on, so that max_delay, max-delay
// and MaxDelay compare equal.
func Fold(name string) string { return wordBreaks.Replace(tidy(name)) }

// Nearest returns the valid word that word is most likely a slip for, or ""
// when none is close.
func Nearest(word string, valid []string) string {
	const longestWord = 100
	typed := Fold(word)
	if typed == "" || len(typed) > longestWord {
		return ""
	}
	best, bestDistance := "", len(typed)/3+2
	for _, candidate := range valid {
		folded := Fold(candidate)
		d := distance(typed, folded)
		if min(len(typed), len(folded)) >= 3 && (strings.Contains(folded, typed) || strings.Contains(typed, folded)) {
			d = min(d, 2)
		}
		if d < bestDistance && d < len(typed) {
			best, bestDistance = candidate, d
		}
	}
	return best
}

// Suggest ends an error about an unknown word: `did you mean "x"?`, or else
// the valid choices.
func Suggest(word string, valid []string) string {
	if nearest := Nearest(word, valid); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "choose from " + strings.Join(valid, ", ")
}

// distance counts the insertions, deletions, changes and swaps between a and b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(old[j]+1, row[j-1]+1, change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
