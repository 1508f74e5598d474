package conf

import (
	"errors"
	"slices"

	"go.yaml.in/yaml/v4"

	"tandem/mapping"
)

// LoadNumberList reads a text or CSV file of numbers and blocks, as a trunk's
// screening lists are read. A file that lists none is an error.
func LoadNumberList(path string, home mapping.CountryCode) (*mapping.NumberSet, error) {
	r, set := &reader{}, &mapping.NumberSet{}
	file := value{r: r, node: &yaml.Node{Kind: yaml.ScalarNode, Value: path}}
	file.readList(set, home)
	switch problems := slices.Concat(r.problems, r.warnings); {
	case len(problems) == 0:
		return set, nil
	case problems[0].File == "": // about the file as a whole
		return nil, errors.New(problems[0].Text)
	default:
		return nil, problems
	}
}
