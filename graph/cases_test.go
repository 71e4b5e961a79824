package graph_test

import (
	"fmt"
	"strings"
)

// A case is a file, or a folder of files that each start at a line "== NAME". If it says
// something, that is part of a warning or an error, and so is the advice. With the advice,
// it must give the graph and no warning.
type readingCase struct {
	call, text   string
	stops        bool
	says, advice string
	graph        string
	// summary is part of the line on how it was read.
	summary string
}

func reads(call, text, graph string) readingCase {
	return readingCase{call: call, text: text, graph: graph}
}

func warns(call, text, says, advice, graph string) readingCase {
	return readingCase{call: call, text: text, says: says, advice: advice, graph: graph}
}

func stops(call, text, says, advice, graph string) readingCase {
	return readingCase{call: call, text: text, stops: true, says: says, advice: advice, graph: graph}
}

func (c readingCase) noting(summary string) readingCase {
	c.summary = summary
	return c
}

// late puts a row after more than the guesses see.
func late(header, usual, row string) string { return header + strings.Repeat(usual, 3000) + row }

const (
	fork  = "a>b|a>c|b>c"
	roots = "2>1|3>2|4"
)

var cases = []readingCase{
	// Dropped rows.
	warns("g", "#x a\na b\n", `g:1: "#x a" is skipped as a comment`, "--comments no", "#x>a|a>b"),
	warns("g", "# tags\n##x a\na b\n", "g:2:", "--comments spaced", "##x>a|a>b"),
	warns("g", "a b\n#a c\nb c\n", "g:2:", "--comments yes", abc),
	warns("g", late("", "a b\n", "#x a\n"), "g:3001:", "--comments no", "#x>a|a>b"),
	stops("g.csv", "# tags, by use\nfrom,to\n#x,a\na,b\n", "g.csv:3:", "--comments spaced", "#x>a|a>b"),
	reads("g", "#my graph\n#Nodes: 3\n1 2\n2 3\n", numbers).noting("skipped 2 comments"),
	reads("g", "#a longer remark\na b\nb c\n", abc),
	reads("g.csv", "Title\nfrom,to\na,b\n,\nfrom,to\nb,c\n", abc).noting("skipped 1 line above the rows, 1 repeated header, 1 row with no vertex"),
	warns("g", "a b\n\nfrom to\nb c\n", "g:3:", "--header no", abc+"|from>to"),
	warns("g", "Our graph\n\nfrom to\na b\nb c\n", "is skipped as a title", "--skip 2", abc),
	warns("g.csv", "from,to,weight\na,b,1\n,,2\n", "g.csv:3: the row", "", "a>b"),
	reads("g", "node1 node1\nnode2 node3\n", "node1|node2>node3"),
	reads("g", "start_a end_a\nstart_b end_b\nend_a x\n", "end_a>x|start_a>end_a|start_b>end_b"),
	reads("g.csv", "core,parent\napp,core\n", "app>core|core>parent"),
	reads("g.csv", "Big Root,\nleaf,Big Root\n", "leaf>Big Root"),

	// Nulls.
	reads("g.csv", "id,parent\n1,None\n2,1\n3,2\n4,#N/A\n", roots).noting(`took "None" (and 1 like it) for no vertex`),
	reads("g", "- 1\n1 2\n", "1>2"),
	reads("g", late("", "2 1\n", "3 2\n4 nan\n"), roots),
	reads("g.tsv", "a\t\\N\nb\ta\n", "b>a"),
	reads("g.csv", "GO:2,GO:1\nGO:1,null\n", "GO:2>GO:1"),
	reads("g.csv", "\"from\",\"to\"\n\"a\",NA\n\"NA\",\"a\"\n", "NA>a"),
	reads("g", "a: b\nb: c\nc: \\N\n", abc),
	warns("g.csv", "child,parent\na,NULL\nb,a\nc,N/A\n", `g.csv:2: "NULL" (and 1 like it) is read as a vertex`, "--null NULL --null N/A", "b>a|c"),
	warns("g.csv", "from,to\nZA,NA\nNA,AO\n", "g.csv:2:", "--null ''", "NA>AO|ZA>NA"),
	warns("g.csv", "id,parent\n1,-1\n2,1\n", "g.csv:2:", "--null -1", "2>1"),
	warns("g", late("", "a1 b1\n", "none b1\nb1 word\n"), "g:3001:", "--null ''", "a1>b1|b1>word|none>b1"),
	warns("g.csv", "a,NULL\nb,\\N\nc,a\nc,b\n", "g.csv:1:", `--null '\N' --null NULL`, "c>a|c>b"),
	warns("g.csv", "id,name,parent_id\n1,x,0\n2,y,1\n", "the parent 0", "--null 0", "2>1"),
	warns("g", late("", "1 2\n", "2 unknown\n"), "g:3001:", "--ids text", "1>2|2>unknown"),
	reads("g", "-2 -1\n0 -2\n", "0>-2|-2>-1"),
	reads("g --null 0", late("", "2 1\n", "1 0\n3 2\n4 0\n"+strings.Repeat("2 1\n", 9)), roots),

	// Numbers.
	reads("g.csv", "id,parent\n1,\n2,1.0\n3,2.0\n4,\n", roots).noting(`took "1.0" (and 1 like it) for a whole number`),
	reads("g.csv", "1,1.0\n2,1.0\n", "2>1"),
	reads("g", late("", "1 100000\n", "1e+05 2\n"), "1>100000|100000>2"),
	reads("g", "1.000000000000000000e+00 2.000000000000000000e+00\n", "1>2"),
	reads("g", "1 1.0E7\n10000000 2\n", "1>10000000|10000000>2"),
	reads("g", "1.0 2.0\n2.0 3.0\n", "1.0>2.0|2.0>3.0"),
	reads("g", "1 12e3\n12e3 2\n", "1>12e3|12e3>2"),
	warns("g", "1 2\n2.0 3\n", "g:2:", "--ids numbers", numbers),
	warns("g", "1 2\n2.0 3\n", "g:2:", "--ids text", "1>2|2.0>3"),
	warns("g", "root 1\n1.0 2\n2 3\n", `g:2: "1.0" is a whole number`, "--ids numbers", numbers+"|root>1"),
	stops("g", late("", "1 2\n", "2.0 2.0.1\n"), "g:3001:", "--ids text", "1>2|2.0>2.0.1"),
	stops("g", "== a\n1 2\n== b\n2.0 3.0\n", "b:1:", "--ids numbers", numbers),
	warns("g.csv", "from,to\n7,1.23457E+11\n", "rounded", "--ids text", "7>1.23457E+11"),

	// Wrong columns.
	stops("g.csv", "1,a,b\n2,a,c\n3,b,c\n", "looks like row numbers", "--source-column 2 --target-column 3", fork),
	stops("g", "\"1\" 1 2\n\"2\" 2 3\n\"3\" 1 3\n", "looks like row numbers", "--source-column 2 --target-column 3", "1>2|1>3|2>3"),
	warns("g.csv", "0,0,1\n1,0,2\n2,1,2\n", "looks like row numbers", "--source-column 2 --target-column 3", "0>1|0>2|1>2"),
	warns("g.csv", "0,1,x,\n1,2,y,1.0\n2,3,z,2.0\n3,4,w,\n", "looks like row numbers", "--source-column 2 --target-column 4", roots),
	warns("g.csv", "1,ash\n2,elm\n3,fir\n", "--vertices", "--source-column 1 --target-column 2", "1>ash|2>elm|3>fir"),
	warns("g.csv", "2,3,4\n1,2,\n3,4,\n", "column 3", "--format adjacency", numbers+"|2>4|3>4"),
	reads("g.csv", "\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"c\"\n", abc),
	reads("g.csv", ",0,1\n0,1,2\n1,2,3\n", numbers),
	stops("g.tsv", "from\tto\n1\t1\t2\n2\t2\t3\n", "one field more", "--skip 1 --source-column 2 --target-column 3", numbers),
	stops("g.csv", "parent,child,from,to\na,b,2020-01-01,2021-01-01\nb,c,2021-01-01,2022-01-01\n", "may be", "--source-column parent --target-column child", abc),
	stops("g.csv", "job,after,start,end\na,b,1,5\nb,c,5,9\n", "may be", "--source-column job --target-column after", abc),
	warns("g.csv", "source,target,parent,child\na,b,x,y\nb,c,y,z\n", "may be", "--source-column source --target-column target", abc),
	reads("g.csv", "source,target,start,end\na,b,1,5\nb,c,5,9\n", abc),
	reads("g.csv", "start,end,start_name,end_name\n1,2,a,b\n2,3,b,c\n", numbers),
	reads("g.csv", "to_x,from_x\nb,a\nc,b\n", abc),
	reads("g.csv", "PageTo,PageFrom,valid_from,valid_to\nb,a,1,2\nc,b,2,3\n", abc),
	reads("g.csv", "toaddr,fromaddr\nb,a\nc,b\n", abc),
	reads("g.csv", "name,category_id,parent_category_id\nw,1,\nx,2,1\ny,3,2\nz,4,\n", roots),
	reads("g.csv", "id,name,parent\n1,a,b\n2,b,c\n", abc),
	reads("g.csv", "id,parent_id,parent_name\n1,2,x\n2,3,y\n", numbers),
	stops("g.csv", "id,text,reply\n1,x,2\n2,y,3\n", `"id" and "reply" share values`, "", ""),
	reads("g.csv", ",a,b,c\na,0,1,0\nb,0,0,0.5\nc,0,0,0\n", abc).noting("a matrix"),
	reads("g", "\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 0 0 1\n\"c\" 0 0 0\n", abc),
	stops("g", "0 1 0\n0 0 1\n0 0 0\n", "matrix", "--format matrix", "0>1|1>2"),
	stops("g", "0 2.5 0\n0 0 7\n0 0 0\n", "matrix", "--format matrix", "0>1|1>2"),
	stops("g.csv", "a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "matrix", "--format matrix", abc),
	stops("g.csv", ",x,y,z\na,1,0,0\nb,0,1,1\n", "matrix", "--format matrix", "a>x|b>y|b>z"),
	stops("g --format matrix", "0 1 0\n0 0 1\n", "2 × 3", "", ""),
	reads("g", "0 1 2\n1 2 5\n2 3 7\n", "0>1|"+numbers),
	reads("g", "1 2 1 100\n2 3 1 200\n", numbers),

	// Unknown headers.
	warns("g", "employee boss\na b\nb c\n", `g:1: "employee boss" is read as an edge`, "--header yes", abc),
	warns("g.csv", "i,j\na,b\nb,c\n", "g.csv:1:", "--header yes", abc),
	warns("g --format adjacency", "vertex successors\na b c\nb c\n", "g:1:", "--header yes", fork),
	warns("g.csv", "0,1\n5,6\n6,7\n", "g.csv:1:", "--header yes", "5>6|6>7"),
	warns("g", "3 2\n0 1\n1 2\n", "count", "--header yes", "0>1|1>2"),
	stops("g", "3 2\n1 2 0.5\n2 3 0.5\n", "g:1:", "--skip 1", numbers),
	reads("g.csv", "_c0,_c1\na,b\nb,c\n", abc),
	reads("g", late("root gate\n", "h1 h2\n", "gate h1\n"), "gate>h1|h1>h2|root>gate"),
	warns("g", late("root gate\n", "1 2\n", "gate 1\n"), "g:3002: this row repeats a name from the header", "--header no", "1>2|gate>1|root>gate"),
	warns("g.csv --format adjacency", "Task,Dep,Also\na,b,c\nb,c,\n", "g.csv:1:", "--header yes", fork),
	reads("g", "7 8\n1 2\n2 3\n", numbers+"|7>8"),
	reads("g", "x/a x/b\ny/a y/b\n", "x/a>x/b|y/a>y/b"),

	// Lists, brackets and quotes.
	reads("g.csv", hashes.Replace(late("", "B,C\n", "A,B C\n")), hashes.Replace("A>B|A>C|B>C")),
	reads("g", "abc1234|bcd2345 cde3456\nbcd2345|\n", "abc1234>bcd2345|abc1234>cde3456"),
	reads("g", "abc1234 bcd2345 1700000000\nbcd2345 cde3456 1700000001\n", "abc1234>bcd2345|bcd2345>cde3456"),
	reads("g.csv", "name,needs\na,\"['b', 'c']\"\nb,['c']\nc,[]\n", fork),
	reads("g.tsv", "a\t{b,\"c\"}\nb\t{c}\n", fork),
	reads("g.csv", "1,[2 3]\n2,[3]\n", "1>2|1>3|2>3"),
	reads("g", "a: b;c\nb: c\n", fork),
	reads("g", "a -> b, c\nb -> c\n", fork),
	reads("g", "---\n\"a\": [\"b\", 'c'] # two\nb: [c]\nc:\n", fork),
	reads("g.tsv", "a\t[x]\nb\t[x]\n", "a>[x]|b>[x]"),
	reads("g.tsv", "p1\tDoe, J\np2\tRoe, K\n", "p1>Doe, J|p2>Roe, K"),
	stops("g.csv", "a,b;c\nb,c\n", "g.csv:1:", "--list-separator ';'", fork),
	warns("g.tsv", "a\tb c\nb\tc\n", "list", "--list-separator space", fork),
	stops("g.tsv", "b|c\ta\nc\tb\n", "list", "--list-separator '|'", "b>a|c>a|c>b"),
	warns("g.csv", "package,dependencies\na,\"b, c\"\n", "list", "--list-separator ,", "a>b|a>c"),
	warns("g.tsv", late("", "b\tc\n", "a\tb,c\n"), "g.tsv:3001:", "--list-separator ,", fork),
	warns("g.tsv", late("", "b\tc\n", "a\tb,c\n"), "g.tsv:3001:", "--list-separator none", "a>b,c|b>c"),
	reads("g", "[(1, 2, 0.5),\n (2, 3, 0.5)]\n", numbers),
	reads("g", "('it', \"it's\")\n(\"it's\", 'a, b')\n", "it>it's|it's>a, b"),
	reads("g", "'New York' 'Rome'\n'Rome' 'it''s'\n", "New York>Rome|Rome>it's"),
	warns("g", "10\t20 30\n30\t20 50\n", "list", "--delimiter tab --list-separator space", "10>20|10>30|30>20|30>50"),
	reads("g.csv", "1) Plan,2) Do\n2) Do,3) Check\n", "1) Plan>2) Do|2) Do>3) Check"),
	reads("g", "(a) (b)\n(b) (c)\n", "(a)>(b)|(b)>(c)"),
	warns("g", "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "bracket", "--list-separator none", "(0, 0)>(0, 1)|(0, 1)>(1, 1)"),
	stops("g.csv", "Row(a=1,b=2)\nRow(a=2,b=3)\n", "bracket", "--ids text", "Row(a=1>b=2)|Row(a=2>b=3)"),
	warns("g", late("", "a b\n", "(1 row)\n"), "g:3001: the row was split inside brackets", "--ids text", "(1>row)|a>b"),
	warns("g", "(u'a', u'b')\n(u'b', u'c')\n", "quotes", "", "u'a'>u'b'|u'b'>u'c'"),
	reads("x.d", "a.o a.d: a.c \\\n my\\ b.h | gen\na.c:\n", "a.d>a.c|a.d>gen|a.d>my b.h|a.o>a.c|a.o>gen|a.o>my b.h"),
	reads("Makefile", "CC := gcc\n.PHONY: a\na: b # all\n\t$(CC) b\nb: c ; true\n", abc).noting("less 3 lines of recipes"),
	stops("Makefile", "a: $(PARTS)\n", "Makefile:1: the rule has a variable", "", ""),
	stops("g", "a b: c\nb d: c\n", "colon", "--format make", "a>c|b>c|d>c"),

	// Printed tables.
	reads("g", "db=> select * from t;\n a1 | a2\n----+----\n a  | b\n b  | c\n(2 rows)\n", abc).noting("2 rules and footers"),
	reads("g", "source|target\na|b\nb|c\n(2 rows)\n", abc),
	reads("g", late("source|target\n", "a|b\n", "(3000 rows)\n"), "a>b"),
	reads("g.md", "Edges\n=====\n\n| one | two |\n|:-|-:|\n| `a` | b\\|x |\n| b\\|x | c |\n", "a>b|x|b|x>c"),
	reads("g", "one | two\n--- | ---\na | b\nb | c\n", abc),
	reads("g", "mysql> select * from t;\n+---+---+\n| x | y |\n+---+---+\n| a | b |\n+---+---+\n", "a>b"),
	reads("g", "+---+---+\n| a | b |\n| b | c |\n+---+---+\n2 rows in set (0.00 sec)\n", abc),
	reads("g", "+---+---+\n| a | b |\n+---+---+\n| b | c |\n+---+---+\n| a | c |\n+---+---+\n", fork),
	reads("g", "```csv\nfrom,to\na,b\nb,c\n```\n", abc),
	reads("g", "| a | b |\n| b | c |\n", abc),
	reads("g", "┌─────────┬─────────┐\n│   one   │   two   │\n│ varchar │ varchar │\n├─────────┼─────────┤\n│ a       │ b       │\n│ b       │ c       │\n└─────────┴─────────┘\n", abc),
	reads("g", "shape: (1, 2)\n┌─────┬─────┐\n│ one ┆ two │\n│ --- ┆ --- │\n│ i64 ┆ str │\n╞═════╪═════╡\n│ 1   ┆ b   │\n└─────┴─────┘\n", "1>b"),
	reads("g", " one | two\n-----+-----\n a   | b\n(1 Zeile)\n\nTime: 0.412 ms\ndb=#\n", "a>b"),
	reads("g", "a\tb\nb\tc\n\\.\n", abc),
	reads("g", "item      above   \n--------  --------\nNew York          \nZürich    New York\n", "Zürich>New York"),
	reads("g", "one two\n--- ---\nalpha beta\nbeta gamma\n", "alpha>beta|beta>gamma"),
	reads("g", "one,two\n---,---\na,b\nb,c\n\n(2 rows affected)\n", abc),
	reads("g", "  source target\n0      a      b\n1      b      c\n\n[2 rows x 2 columns]\n", abc),
	stops("g", "+---+---+\n|src|dst|\n+---+---+\n|  a|  b|\n+---+---+\nonly showing top 1 row\n", "g:6: the table shows only some", "", ""),
	warns("g", "+----+---+\n| src|dst|\n+----+---+\n|a...|  b|\n+----+---+\n", "g:4:", "--ids text", "a...>b"),

	// Columns that change the meaning.
	reads("g.csv", "Source,Target,Type\na,b,Directed\nb,c,Mutual\n", abc+"|c>b"),
	reads("g.csv", late("source,target,directed\n", "a,b,true\n", "b,c,FALSE\n"), abc+"|c>b"),
	reads("g.csv", "a,b,undirected\nb,c,directed\n", "a>b|b>a|b>c"),
	reads("g.csv --directed", "Source,Target,Type\na,b,Undirected\n", "a>b"),
	reads("g.csv", "from,to,active\na,b,1\nb,c,1\n", abc),
	warns("g.csv", late("from,to,is_active\n", "a,b,t\n", "b,c,f\n"), "g.csv:3002:", "--where is_active=t", "a>b"),
	warns("g.csv", "from,to,deleted_at\na,b,\nb,c,2020-01-01\n", "deleted_at", "--where deleted_at=", "a>b"),
	warns("g.csv", "from,to,direction\na,b,out\nc,b,in\n", "other way", "--where direction=out", "a>b"),
	warns("g.csv", "from,to,n\na,a,0\na,b,1\nb,a,0\nb,b,0\n", "does not count", "--where n=1", "a>b"),
	warns("g.csv --where k=x --where k=z", "from,to,k\na,b,x\nb,c,y\n", "no edge has --where k=z", "", "a>b"),
	stops("g.csv", "source,source_type,target,target_type\n1,user,1,group\n", "g.csv:2:", "--ids typed", "user:1>group:1"),
	stops("g.csv", ":START_ID(Person),:END_ID(Film)\n1,1\n", "id spaces", "--ids typed", "Person:1>Film:1"),
	reads("g.csv", "source,source_type,target,target_type\n1,user,2,group\n", "1>2"),

	// Folders.
	reads("g", "== README.md\n# A graph\n== LICENSE\nUse it.\n== e\na b\n", "a>b").noting("left out LICENSE, README.md"),
	reads("g", "== edges.csv\nfrom,to\na,b\n== nodes.csv\nId,Label,Size\na,A,1\nb,B,1\nc,C,2\n", "a>b|c").noting("a list of vertices (nodes.csv)"),
	reads("g --source-column x --target-column y --where k=1", "== e.csv\nk,x,y\n1,a,b\n== nodes.csv\nid,name\nc,C\n", "a>b|c"),
	reads("g", "== e.txt\na b\n== vertices.txt\nNew York\nb\n", "New York|a>b"),
	reads("g", "== nodes-1.txt\n1 2\n2 3\n== nodes-2.txt\n1 2\n2 3\n", numbers),
	warns("g", "== e.csv\nfrom,to\n1,2\n== people.csv\nid,name\n3,Ann\n", "people.csv:2:", "", "1>2|3"),
	warns("g.csv", "Id,Label\n1,Ash\n", "no edge", "", "1"),
	reads("g", "== p1.csv\nchild,parent\na,b\n== p2.csv\nparent,child\nc,b\n", abc),
	warns("g", "== edges.txt\n1 2\n== labels.txt\n2 3\n", "labels.txt:1:", "", numbers),
	warns("g", "== 1.dot\ndigraph { 0 [label=a] 0 -> b }\n== 2.dot\ndigraph { 0 [label=b] 0 -> c }\n", "2.dot:1:", "--name-attribute label", abc),
	reads("g", "== xaa\ndst,src\nb,a\n== xab\nc,b\n", abc).noting("an earlier part's header"),
	reads("g --header yes", "== p1.csv\none,two\na,b\n== p2.csv\nb,c\na,c\n", fork),
	reads("g --source-column y --target-column x", "== p1.csv\nx,y\nb,a\n== p2.csv\nc,b\n", abc),
	reads("g", "== e-header.csv\n:END_ID,:START_ID\n== e-rows.csv\nb,a\nc,b\n", abc),
	reads("g", "== p1.csv\nnode_a,node_b\n1,2\n2,3\n== p2.csv\nnode_a,node_b\n", numbers),
	warns("g", "== cites.csv\ndst,src\nb,a\n== more.csv\nc,b\nc,a\n", "more.csv:1:", "--source-column 2 --target-column 1", fork),

	// Lists of vertices.
	reads("g", "== e\n1 2\n== --vertices\nid\n3\nNULL\n", "1>2|3"),
	reads("g", "== e\na b\n== --vertices\n{\"x\":1,\"id\":\"c\"}\n", "a>b|c"),
	reads("g", "== e\na b\n== --vertices\nLabel,Id\nSea,c\n", "a>b|c"),
	reads("g", "== e\na b\n== --vertices\n item \n------\n c\n(1 row)\n", "a>b|c"),
	reads("g", "== e\na b\n== --vertices\n# more\n#c\nDoe, J\n", "#c|Doe, J|a>b"),
	warns("g", "== e\na b\n== --vertices\nname\nc\n", "may be a header", "", "a>b|c|name"),
	warns("g", "== e\n1 2\n== --vertices\n3,Fir\n4,Oak\n", "looks like a table", "", "1>2|3,Fir|4,Oak"),
	stops("g", "== e\n1 2\n== --vertices\n2.0\n3.0\n", "whole number", "--ids numbers", "1>2|3"),

	// DOT and GraphML.
	reads("g", `DiGraph { a, b -> c [bold, w=1;] [x=y]; "a" + <> -> <b>; "" -> a; x = y # no
		}`, fork),
	reads("g", "digraph { \"x\ny\" -> -.5 }", `x\ny>-.5`),
	reads("g", `digraph { "//:a\n//:b" -> "@r//:c" }`, "//:a>@r//:c|//:b>@r//:c"),
	stops("g", `digraph { "//:a\n...and 9 more items" }`, "--nograph:factored", "", ""),
	warns("g", "digraph {\n a -> b-1 }", `g:2: "b-1" is read as the two names`, "", "-1|a>b"),
	reads("g", "digraph { a -> b [dir=back] }", "a>b").noting("dir is only for drawing"),
	stops("g", "digraph { 0 [label=a] 1 [label=b] 0 -> 1 }\ndigraph { 0 [label=b] 0 -> c }", "g:2:", "--name-attribute label", abc),
	stops("g --name-attribute label", "digraph { 0 [label=a]\n1 [label=a] }", `g:2: the vertices "0" and "1" would both be named "a"`, "", ""),
	stops("g --name-attribute name", "digraph { 0 [label=a] }", `there are ["label"]`, "", ""),
	stops("g --name-attribute name", "a b\n", "--name-attribute needs", "", ""),
	stops("g", "graph {\n a -> b }", "g:2: bad DOT", "", ""),
	reads("g --name-attribute label", fmt.Sprintf(graphmlOf, `<graph><edge source="0" target="1"/><node id="0"><data key="d"><y:ShapeNode xmlns:y="y"><y:NodeLabel>a</y:NodeLabel></y:ShapeNode></data></node>`+
		`<node id="1"><data key="label"> b </data></node></graph>`), "a>b"),

	// Encodings.
	warns("g", late("", "a b\n", "b caf\xe9\n"), `g:3001: the text is not UTF-8, and is read as Windows-1252, which gives "café"`, "--encoding windows-1252", "a>b|b>café"),
	warns("g.csv --where Größe=süß", "from;to;Gr\xf6\xdfe\n\x80\xa0;b;s\xfc\xdf\nfrom;to;Gr\xf6\xdfe\nb;c;x\n", "Windows-1252", "--encoding windows-1252", "€>b"),
	warns("g", fmt.Sprintf(graphmlOf, "<graph><edge source='\xe9' target='b'/></graph>"), "Windows-1252", "--encoding windows-1252", "é>b"),
	stops("g", "\xcc\xee\xf1\xea\xe2\xe0 b\n", "g:1:", "--encoding windows-1251", "Москва>b"),
	stops("g", "\x83\x41\x83\x43 b\n", "g:1:", "--encoding shift_jis", "アイ>b"),
	reads("g.csv", "from,to,note\na,b,\xcc\xee\xf1\xea\n", "a>b"),

	// Nothing to label.
	warns("g", "# nothing\n", "g: the graph has no vertex", "", ""),
	warns("g", "a a\n", "g: the graph has no edge", "", "a"),

	// JSON.
	reads("g", "{\"to\":\"b\",\"from\":\"a\"}\n{\"from\":\"b\",\"to\":\"\\u0063\",\"x\":[1]}\n", abc).noting("JSON Lines"),
	reads("g", "{\"id\":2,\"parent\":1.0}\n{\"id\":3,\"parent\":2}\n{\"id\":4,\"parent\":null}\n", roots),
	reads("g", "{\"name\":\"a\",\"needs\":[\"b\",\"c\"]}\n{\"name\":\"b\",\"needs\":[\"c\"]}\n", fork),
	reads("g --where type=x", "{\"type\":\"x\",\"start\":{\"id\":1},\"end\":{\"id\":2}}\n{\"type\":\"y\",\"start\":{\"id\":2},\"end\":{\"id\":3}}\n", "1>2"),
	reads("g", `{"source":"a","target":"b"}`, "a>b"),
	reads("g", "# an export\n[1,2]\n[2,3]\n", numbers),
	reads("g", "{\"sha\":\"a\",\"parents\":[{\"sha\":\"b\",\"url\":\"u\"},{\"sha\":\"c\"}]}\n{\"sha\":\"b\",\"parents\":[{\"sha\":\"c\"}]}\n", fork),
	warns("g", late("", "{\"src\":1,\"dst\":2}\n", "{\"src\":2,\"dst\":3,\"deleted\":true}\n"), `g:3001: the key "deleted"`, "", numbers),
	reads("g --source-column id --target-column up", late("", "{\"id\":1,\"x\":0}\n", "{\"id\":2,\"up\":1}\n"), "2>1"),
	stops("g", "[1,2]\n[2,3]\n[3,\n", "g:3: bad JSON", "", ""),
	warns("g", late("", "{\"src\":1,\"dst\":2}\n", "{\"from\":2,\"to\":3}\n"), "g:3001:", "", "1>2"),
	reads("g", `{"directed":false,"nodes":[{"id":"a"},{"id":"b"},{"id":"c"}],"links":[{"source":"a","target":"b"}]}`, "a>b|b>a|c"),
	reads("g", `{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"}],"links":[{"source":0,"target":1},{"source":1,"target":2}]}`, abc),
	reads("g", `{"nodes":[{"id":[0, 0]},{"id":[0, 1]}],"edges":[{"source":[0,0],"target":[0, 1]}]}`, "[0,0]>[0,1]"),
	reads("g --name-attribute label", `{"graph":{"nodes":{"0":{"label":"a"},"1":{"label":"b"}},"edges":[{"source":"0","target":"1"}]}}`, "a>b"),
	reads("g", `[{"data":{"id":"c"}},{"data":{"id":"a"}},{"data":{"id":"b"}},{"data":{"id":"e","source":"a","target":"b"}}]`, "a>b|c"),
	reads("g", `{"nodes":[{"id":1},{"id":2}],"adjacency":[[{"id":2}],[]]}`, "1>2"),
	reads("g", `[["a","b"],["b","c"]]`, abc),
	reads("g", `{"a":["b","c"],"b":["c"],"c":null}`, fork),
	warns("g", "{\"nodes\":[\"a\"],\n\"links\":[\n{\"source\":\"a\",\"target\":\"b\"}]}", "g:3:", "", "a>b"),
	warns("g", "[\n{\"from\":1,\"to\":2,\"active\":true},\n{\"from\":2,\"to\":3,\"active\":false}]", "g:3:", "--where active=true", "1>2"),
	stops("g", "{\"links\":\n[1,\n]}", "g:3: bad JSON", "", ""),
	stops("g", `{"source":["a","b"],"target":["b","c"]}`, "JSON with no list", "", ""),

	// JSON that has no edges, or more than it seems to.
	warns("g", `[{"id":1,"name":"x","boss":2},{"id":2,"name":"y"}]`, "list of vertices", "", "1|2"),
	reads("g", "== edges.json\n[{\"from\":\"a\",\"to\":\"b\"}]\n== nodes.json\n[{\"id\":\"c\",\"size\":1}]", "a>b|c"),
	reads("g --where k=1", "== edges.json\n[{\"from\":\"a\",\"to\":\"b\",\"k\":1}]\n== nodes.json\n[{\"id\":\"c\"}]", "a>b|c"),
	warns("g", late("", `{"id":"a","children":[{"id":"b"}]}`+"\n", `{"id":"b","children":[{"id":"c","children":["d"]}]}`), "g:3001: a list is nested", "", abc),
	reads("g", `[{"package":{"key":"a","v":"1"},"dependencies":[{"key":"b"}]},{"package":{"key":"b","v":"1"},"dependencies":[{"key":"c"}]}]`, abc),
	reads("g", late("", `{"id":"b","parents":["c"]}`+"\n", `{"id":"a","parents":["b","c"]}`), fork),
	warns("g", `{"nodes":[{"id":"a","children":[{"id":"c"}]},{"id":"b"}],"links":[{"source":"a","target":"b"}]}`, "nested", "", "a>b"),
	stops("g", `{"name":"a","lockfileVersion":3,"packages":{}}`, "npm sbom", "", ""),
	stops("g", `{"name":"a","dependencies":{"b":{"version":"1"}}}`, "npm sbom", "", ""),

	// Two JSON strings are two names.
	stops("g", "[\"a\",\"b\"]\n[\"x\\ud800\",\"x\\ud801\"]\n", "g:2: the name \"x\\xed\\xa0\\x80\" has an unpaired surrogate", "", ""),
	stops("g", `{"\uDC80":["a"]}`, "surrogate", "", ""),
	stops("g", `{"id":"a","parents":["b","\udce9\u0041"]}`+"\n"+`{"id":"b","parents":[]}`, "surrogate", "", ""),
	stops("g --name-attribute name", `{"nodes":[{"id":1,"name":"\udce9"}],"links":[]}`, "surrogate", "", ""),
	stops("g.csv", "id,parents\na,\"[\"\"\\udce9\"\"]\"\n", "surrogate", "", ""),
	reads("g", `{"from":"\ud83d\ude00","to":"\\ud800\ufffd","note":"\udce9"}`, "😀>\\ud800\ufffd"),
	stops("g", "[\"1\",\"2.0\"]\n[\"2\",\"3.0\"]\n", "whole number", "--ids text", "1>2.0|2>3.0"),

	// Partitions.
	reads("g", "== src=a/p.csv\ndst,n\nb,1\nc,2\n== src=b/p.csv\ndst,n\nc,1\n", fork).noting(`from "src" to "dst"`),
	reads("g", "== dt=1/_to=x%2Fy/p.csv\nfrom\na\nb\n== dt=1/_to=__HIVE_DEFAULT_PARTITION__/p.csv\nfrom\nc\n", "a>x/y|b>x/y|c"),
	reads("g", "== source=a/p.json\n{\"target\":\"b\"}\n{\"target\":\"c\"}\n== source=b/p.json\n{\"target\":\"c\"}\n", fork),
	reads("g --source-column p --target-column 1", "== p=a/0\nb\nc\n== p=b/0\nc\n", fork),
	reads("g --where dt=2", "== dt=1/0\nx y\n== dt=2/0\na b\nb c\n", abc).noting("keeping 0 of 1 rows"),
	reads("g", "== dt=1/0.csv\nx,y,weight\na,b,1\n== dt=2/0.csv\nx,y,weight\nb,c,1\n", abc),
	reads("g", "== from=x/0.csv\nfrom,to\na,b\n== from=y/0.csv\nfrom,to\nb,c\n", abc),
	reads("g", "== edges/0.csv\nfrom,to\na,b\n== nodes/kind=x/0.csv\nid,age\nc,7\n", "a>b|c"),
	warns("g --header yes", "== app=a/0.csv\nlib,scope\nb,test\n== app=b/0.csv\nlib,scope\nc,test\n", `the partition "app"`, "", "b>test|c>test"),
	warns("g", "== rel=is_a/0\na\x01b\nb\x01c\n== rel=eats/0\nc\x01a\n", "2 kinds", "--where rel=is_a", abc),
	warns("g", "== deleted=false/0\na b\n== deleted=true/0\nb c\n", "does not count", "", abc),
	reads("g", "== id=a/0.csv\nparent_id,n\nb,1\n== id=b/0.csv\nparent_id,n\nc,1\n", "b>a|c>b"),
	reads("g", "== src=a/0.csv\ndst\nNew York\n", "a>New York"),
	warns("g", "== source=web/0.csv\npage,target\na,b\nb,c\n", "a partition is read as an end", "--source-column page --target-column target", abc),
	warns("g", "== src=1/0\n2,1\n3,2\n== src=2/0\n3,3\n", `the partition "src"`, "", "2>1|3>2"),
	stops("g", "== src=a/0\nb\nc\n", "if a partition is the other end", "", ""),

	// Data lakes.
	stops("g", "== t/_delta_log/0.json\n{}\n== t/p\na b\n", "g/t/: this is a Delta table", "", ""),
	stops("g", "== .hoodie/hoodie.properties\n\n== dt=1/p\na b\n", "a Hudi table", "", ""),
	stops("g", "== data/p\na b\n== metadata/00001-x.metadata.json\n{}\n", "an Iceberg table", "", ""),
	reads("g", "== data/p\na b\n== metadata/more\nb c\n", abc),
	reads("g", "== e_0000_part_00\na|b\nb|c\n== e_manifest\n{\"entries\": [{\"url\":\"s3://b/e_0000_part_00\"}]}", abc).noting("left out e_manifest"),
	reads("g", "== a\na b\n== manifest\nb c\n", abc),

	// Several kinds of edge.
	warns("g.csv", late("subject,predicate,object\n", "a,is_a,b\n", "b,eats,c\n"), "g.csv:2: 3001 edges of 2 kinds", "--where predicate=is_a", "a>b"),
	warns("g.csv", ":START_ID,:END_ID,:TYPE\na,b,X\nb,c,X\nc,a,Y\n", "--where :TYPE=X keeps 2; --where :TYPE=Y keeps 1", "--where :TYPE=X", abc),
	warns("g", "a b is_a\nb c is_a\nc a has_part\n", "2 kinds", "--where 3=is_a", abc),
	warns("g", `{"graphs":[{"nodes":[{"id":"a"},{"id":"b"}],"edges":[{"sub":"a","pred":"is_a","obj":"b"},{"sub":"b","pred":"x","obj":"a"}]}]}`, "2 kinds", "--where pred=is_a", "a>b"),
	warns("g --source-column 1 --target-column 3", "a x b\nb x c\nc y a\n", "2 kinds", "--where 2=x", abc),
	warns("g.tsv", "subject_id\tsubject_label\tpredicate_id\tobject_id\tobject_label\na\tA\tx\tb\tB\nb\tB\ty\tc\tC\n", "2 kinds", "--where predicate_id=x", "a>b"),
	reads("g.csv", "from,to,relation\na,b,x\nb,c,x\nc,,root\n", abc),
	reads("g.csv --where relation=x --where relation=y", "from,to,relation\na,b,x\nb,c,y\n", abc),
	reads("g", "<x:a> <x:p> <x:b> .\n<x:a> <x:label> \"a\" .\n", "x:a>x:b"),

	// Direction.
	warns("g.csv", "cited,citing\nb,a\nc,b\n", `from "cited" to "citing"`, "--source-column citing --target-column cited", abc),
	warns("g.csv", "object_id,subject_id\na,b\nb,c\n", "g.csv:1:", "--source-column object_id --target-column subject_id", abc),
	warns("g", `{"deps":["b"],"id":"a"}`+"\n"+`{"deps":["c"],"id":"b"}`, `from "deps" to "id"`, "--source-column id --target-column deps", abc),
	reads("g.csv --reverse", "callee,caller\nb,a\nc,b\n", abc),
	reads("g", "== p1.csv\nciting,cited\na,b\n== p2.csv\ncited,citing\nc,b\n", abc),

	// Stray quotes.
	warns("g.tsv", late("from\tto\tnote\n", "a\tb\t\n", "a\tb\t\"x\nb\tc\ty\na\tc\t12\"\n"), "g.tsv:3002:", "--quotes none", fork),
	warns("g.csv", "from,to,note\na,b,\"x\nb,c,y\"\n", "look like rows", "--quotes csv", "a>b"),
	reads("g.csv", "from,to,note\na,b,\"Hello,\nworld, and, more\n\nbye\"\nb,c,\n", abc),
	stops("g.tsv", "from\tto\tnote\n\"a\tb\tx y\nb\tc\"\tz\n", "g.tsv:2:", "--quotes none", `"a>b|b>c"`),
	stops("g.tsv", "from\tto\tnote\na\tb\t\"x\nb\tc\t\n", "never closed", "--quotes none", abc),
	reads("g --quotes none", "== e\n\"a\" b\n== --vertices\n\"a\"\n", `"a">b`),

	// Delimiters, and columns that mislead.
	reads("g.csv", "from,to,n\n\"a\",\"b\",\"x\",\n\"b\",\"c\",\"y\",\n", abc),
	reads("g.csv", "id;parent;\n1;;\n2;1;\n3;2;\n4;;\n", roots),
	reads("g", "a|b|\nb|c|\n", abc),
	reads("g", "id\tname\tparent\n1\tAll things\t\n2\tx\t1\n3\ty\t2\n4\tAll else\t\n", roots),
	reads("g", "id\tname\tparent\n1\tAll things\n2\tx\t1\n", "2>1"),
	reads("g", "leaf\ttwig\nBig Root\t\ntwig\tbranch\n", "Big Root|leaf>twig|twig>branch"),
	warns("g.tsv", "a\tb\nb c\n", "no tab", "--delimiter space", abc),
	warns("g", late("New York\ta\n", "a\tb\n", "New York\n"), "g:3002: the row \"New York\" has no tab", "", "New>York|New York>a|a>b"),
	warns("g.csv", "id,number,parent\nw,1,\nx,2,1\ny,3,2\nz,4,\n", "no value of", "--source-column number --target-column parent", roots),
	warns("g.csv", "id,title,parent_id\nw,W,7\nx,X,8\n", "no value of", "--source-column id --target-column parent_id", "w>7|x>8"),
	warns("g", "5 5 2\n1 2 0.5\n2 3 7\n", "count", "--header yes", numbers),
	stops("g", "% a matrix\n9000 9000 3001\n"+late("", "1 2 1\n", "2 3 1\n"), "g:2: the first row may count", "--header yes", numbers),
	warns("g", "5 4 2\n1 2 1\n2 3 1\n", "count", "--header yes", numbers),
	warns("g.csv", "id,parent\n1,x-1\n2,x-2\n", "no value of", "", "1>x-1|2>x-2"),
	reads("g", "1, 2, {'w': 1}\n2, 3, {'w': 2}\n", numbers),
	reads("g", "a,c,{'w': 1}\nb,c,{'w': 2}\n", "a>c|b>c"),
	reads("g", "a\x01b\x02c\nb\x01c\n", fork),
	reads("g", "1 1 5\n1 2 5\n2 3 5\n", numbers),
	reads("g", "a,b,{'w': 1, 'c': 'x, y'}\nb,c,{'w': 2, 'c': 'z'}\n", abc),
	reads("g", "a;b;{'w': 1}\nb;c;{}\n", abc),
	reads("g", "a, x\x01b\x011\nb\x01\\N\x012\n", "a, x>b"),

	// False alarms.
	reads("g.csv", late("citing,cited\n", "10.1000/a,10.1000/b\n", "10.1000/b,10.1002/1:2<3::x>3.0.co;2-f\n"), "10.1000/a>10.1000/b|10.1000/b>10.1002/1:2<3::x>3.0.co;2-f"),
	reads("g.csv", "citing,cited\ndoi:10.1000/a;1,doi:10.1000/b\n", "doi:10.1000/a;1>doi:10.1000/b"),
	stops("g.csv", "citing,cited\n10.1000/a,10.1000/b;10.1000/c\n10.1000/b,10.1000/c\n", "list", "--list-separator ';'", "10.1000/a>10.1000/b|10.1000/a>10.1000/c|10.1000/b>10.1000/c"),
	reads("g.csv", "Source,Destination,Source Label,Target Label\n1,2,a,b\n2,3,b,c\n", numbers),
	reads("g.csv", "source_name,source_id,target_name,target_id\na,1,b,2\nb,2,c,3\n", numbers),

	// Ontologies.
	reads("g", obo, "X:2>X:1|X:3>X:2").noting("less 1 obsolete term, less 1 conditional link, less 1 link other than is_a"),
	reads("g --where relation=is_a --where relation=part_of", obo, "X:2>X:1|X:3>X:1|X:3>X:2"),
	reads("g --name-attribute name", obo, "cell>thing! {x}|neuron>cell"),
	stops("g", "format-version: 1.2\n[Term]\nname: x\n", "g:2: a term needs an id", "", ""),
	reads("g", "[Term]\nid: a\nintersection_of: b ! genus\nintersection_of: part_of c\n", "a>b").noting("less 1 link other than is_a"),
	reads("g --where relation=part_of", "[Term]\nid: a\\Wb\nintersection_of: part_of c\\Wd\nrelationship: part_of e {cardinality=\"0\"}\nrelationship: part_of f {minCardinality=\"2\"}\n", "a b>c d|a b>f"),
	warns("g", triples, "2 kinds", "", "_:n>x:a|x:a>x:b|x:é").noting("1 literal"),
	reads("g", "<http://e/100%_cotton> <x:p> <http://e/a#b#c>.\n_:a.b<x:p>_:c.\n_:c <x:p> \"1\"^^<x:int> _:g . # end\n", "_:a.b>_:c|http://e/100%_cotton>http://e/a#b#c"),
	stops("g", triples+`<x:\uD800> <x:p> <x:b> .`, "g:5:", "", ""),
	stops("g", triples+`"a" <x:p> <x:b> .`, "g:5:", "", ""),
	reads("g --where predicate=rdfs:subClassOf", triples, "x:a>x:b"),
	reads("g --where predicate=<x:p>", triples, "_:n>x:a|x:é"),
	reads("g --source-column 1 --target-column 3", "<x:a> <x:p> <x:b> .\n", "<x:a>><x:b>"),
	stops("g", triples+"<x:a> <x:p> .\n", "g:5:", "", ""),
}

const (
	obo = `format-version: 1.4

[Term]
id: X:1
name: thing\! \{x}

[Term]
id: X:2 ! a cell
name: cell
is_a: X:1 {source="y"} ! thing
is_a: X:3 {gci_relation="part_of", gci_filler="X:1"}

[Term]
id: X:3
name: neuron
is_a: X:2
is_a: X:4
relationship: part_of X:1 ! thing

[Term]
id: X:4
is_obsolete: true

[Typedef]
id: part_of
is_a: overlaps
`
	triples = `# four lines
<x:a> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <x:b> .
<x:\u00E9> <x:p> "a \"name\" ."@en .
_:n <x:p> <x:a> <x:graph> . # a quad
`
)
