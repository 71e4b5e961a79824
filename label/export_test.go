package label

// WordsRead counts the words that decoding two parts labels looks at.
func WordsRead(r Relation, u, v []byte) (int, error) {
	var a, b partsLabel
	_, err := decodeParsed(r, &a, &b, u, v)
	return a.reads + b.reads, err
}
