package testbed

// OddNames are vertex names that must stay text wherever they go. They are in
// the archive's order.
var OddNames = []string{
	"'quoted'", "+1", "-x", "</title><script>document.title='hacked'</script>", "<img src=x onerror=alert(1)>", "=1+1", "@scope/name",
	`a "b", c`, "a/b?c&d=%41#e", "two  spaces", "граф", "图",
}
