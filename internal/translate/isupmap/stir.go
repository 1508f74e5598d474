package isupmap

import (
	"slices"

	"tandem/internal/core/attest"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// readVerdict reads the screening indicator as the result of a verification before the circuit.
// It returns the IAM as Step One is to see it: "verified and failed" marks the number, and does not lose it.
func (p Profile) readVerdict(iam *isup.Message) (*isup.Message, *attest.Verdict) {
	if !p.IndicatesVerdict || p.Policy.Role == mapping.Customer {
		return iam, nil
	}
	n, _ := iam.Number(isup.ParamCallingNumber)
	verdict := attest.FromIndicator(n.Screening, p.Policy.LineFromISUP(n).Number)
	if n.Screening != isup.ScreeningFailed {
		return iam, verdict
	}
	n.Screening = isup.ScreeningNetwork
	param, err := n.Param(isup.ParamCallingNumber)
	if err != nil {
		return iam, verdict
	}
	marked := *iam
	marked.Params = slices.Clone(iam.Params)
	marked.Params[slices.IndexFunc(iam.Params, func(each isup.Param) bool { return each.Code == param.Code })] = param
	return &marked, verdict
}

// withVerdict gives a Calling Party Number the indicator that stands for what is known of it.
func (p Profile) withVerdict(n isup.Number, s *interwork.Setup) isup.Number {
	if p.IndicatesVerdict {
		n.Screening = s.Verdict.Indicator(s.CLI, p.Policy.LineFromISUP(n).Number, n.Screening)
	}
	return n
}
