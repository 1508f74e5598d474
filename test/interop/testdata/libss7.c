/*
 * An ISUP exchange made of libss7, for Tandem's interoperability tests. It is a
 * program of its own because libss7 is under the GPL; nothing of it is linked
 * into Tandem.
 *
 *   cc -o exchange libss7.c -l:libss7.a -Wl,--wrap=mtp3_transmit,--wrap=ss7_msg_userpart_len
 *   exchange OWN-POINT-CODE PEER-POINT-CODE itu|ansi
 *
 * libss7's MTP is cut away, and lines of text take its place.
 *
 *   in:   rx HEX                            a message, from the circuit code on
 *         iam CIC CALLED CALLING APRI [NAME]  national numbers
 *         acm | anm | rsc | blo | ubl  CIC
 *         rel CIC CAUSE
 *         grs CIC LAST
 *         cgb | cgu  CIC LAST TYPE
 *   out:  tx HEX                            a message to carry to the peer
 *         event NAME CIC ...                what libss7 made of a message
 *         note TEXT                         libss7's own remarks and complaints
 *
 * Releases and resets are acknowledged unasked.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#include <libss7.h>

enum { CIRCUITS = 4096, ITU_LABEL_OCTETS = 4, ANSI_LABEL_OCTETS = 7, MAX_OCTETS = 272, MAX_RANGE = 255 };

/* What libss7.a has between its ISUP and its MTP, and libss7.h leaves out. */
struct ss7_msg;
struct label {
	unsigned type, dpc, opc;
	unsigned char sls;
};
int isup_receive(struct ss7 *, void *link, struct label *, unsigned char *octets, int length);
unsigned char *ss7_msg_userpart(struct ss7_msg *);
void ss7_msg_free(struct ss7_msg *);

static struct ss7 *ss7;
static unsigned own, peer, variant;
static struct isup_call *calls[CIRCUITS];
static int outgoing_length;
static int yielded = -1; /* the circuit just lost in a dual seizure */

void __wrap_ss7_msg_userpart_len(struct ss7_msg *m, int length) { outgoing_length = length; }

int __wrap_mtp3_transmit(struct ss7 *s, unsigned char service, struct label label, int priority, struct ss7_msg *m, void *link)
{
	const unsigned char *octets = ss7_msg_userpart(m);

	printf("tx ");
	for (int i = variant == SS7_ANSI ? ANSI_LABEL_OCTETS : ITU_LABEL_OCTETS; i < outgoing_length; i++)
		printf("%02x", octets[i]);
	printf("\n");
	ss7_msg_free(m);
	return 0;
}

/* Passes on libss7's remarks, but not the octet dumps that follow some of them. */
static void note(struct ss7 *s, char *text)
{
	if (isalpha((unsigned char)text[0]))
		printf("note %.*s\n", (int)strcspn(text, "\n"), text);
}

static void not_in_service(struct ss7 *s, int cic, unsigned dpc) { printf("note circuit %d is not in service\n", cic); }

static int hang_up(struct ss7 *s, int cic, unsigned dpc, int cause, int action)
{
	if (action == SS7_HANGUP_REEVENT_IAM)
		yielded = cic;
	else
		printf("note hang-up on circuit %d, cause %d, action %d\n", cic, cause, action);
	return SS7_CIC_USED;
}

static void forget(struct ss7 *s, struct isup_call *call, int lock)
{
	for (int cic = 0; cic < CIRCUITS; cic++)
		if (calls[cic] == call)
			calls[cic] = NULL;
}

static struct isup_call *call_on(int cic, int outgoing)
{
	if (!calls[cic])
		calls[cic] = isup_new_call(ss7, cic, peer, outgoing);
	return calls[cic];
}

static void end_call(int cic)
{
	if (calls[cic])
		isup_free_call(ss7, calls[cic]);
	calls[cic] = NULL;
}

static void report(const char *name, int cic) { printf("event %s %d\n", name, cic); }

/* Reports an acknowledgement, and drops the circuit's record unless it has a call. */
static void acknowledged(const char *name, int cic, struct isup_call *call)
{
	report(name, cic);
	calls[cic] = isup_free_call_if_clear(ss7, call);
}

static void handle(ss7_event *e)
{
	unsigned char none_blocked[MAX_RANGE] = {0};

	switch (e->e) {
	case ISUP_EVENT_IAM:
		calls[e->iam.cic] = e->iam.call;
		printf("event IAM %d called=%s/%d calling=%s/%d apri=%d screening=%d\n", e->iam.cic,
		       e->iam.called_party_num, e->iam.called_nai, e->iam.calling_party_num, e->iam.calling_nai,
		       e->iam.presentation_ind, e->iam.screening_ind);
		if (variant == SS7_ANSI)
			printf("event ANSI charge=%s name=%d/%d/%d/%s\n", e->iam.charge_number, e->iam.generic_name_typeofname,
			       e->iam.generic_name_avail, e->iam.generic_name_presentation, e->iam.generic_name);
		break;
	case ISUP_EVENT_ACM:
		report("ACM", e->acm.cic);
		break;
	case ISUP_EVENT_CPG:
		report("CPG", e->cpg.cic);
		break;
	case ISUP_EVENT_ANM:
		report("ANM", e->anm.cic);
		break;
	case ISUP_EVENT_CON:
		report("CON", e->con.cic);
		break;
	case ISUP_EVENT_REL:
		isup_rlc(ss7, calls[e->rel.cic] = e->rel.call);
		printf("event REL %d cause=%d\n", e->rel.cic, e->rel.cause);
		end_call(e->rel.cic);
		break;
	case ISUP_EVENT_RSC:
		isup_rlc(ss7, calls[e->rsc.cic] = e->rsc.call);
		report("RSC", e->rsc.cic);
		end_call(e->rsc.cic);
		break;
	case ISUP_EVENT_RLC:
		report("RLC", e->rlc.cic);
		end_call(e->rlc.cic);
		break;
	case ISUP_EVENT_GRS:
		isup_gra(ss7, calls[e->grs.startcic] = e->grs.call, e->grs.endcic, none_blocked);
		printf("event GRS %d last=%d\n", e->grs.startcic, e->grs.endcic);
		for (int cic = e->grs.startcic; cic <= e->grs.endcic && cic < CIRCUITS; cic++)
			end_call(cic);
		break;
	case ISUP_EVENT_GRA:
		printf("event GRA %d last=%d\n", e->gra.startcic, e->gra.endcic);
		for (int cic = e->gra.startcic; cic <= e->gra.endcic && cic < CIRCUITS; cic++)
			end_call(cic);
		break;
	case ISUP_EVENT_BLA:
		acknowledged("BLA", e->bla.cic, e->bla.call);
		break;
	case ISUP_EVENT_UBA:
		acknowledged("UBA", e->uba.cic, e->uba.call);
		break;
	case ISUP_EVENT_CGBA: /* only for one that matches the CGB in range, type and status */
		acknowledged("CGBA", e->cgba.startcic, e->cgba.call);
		break;
	case ISUP_EVENT_CGUA:
		acknowledged("CGUA", e->cgua.startcic, e->cgua.call);
		break;
	default:
		printf("note unexpected %s\n", ss7_event2str(e->e));
	}
}

static void receive(const char *hex)
{
	struct label label = {variant, own, peer, 0};
	unsigned char octets[MAX_OCTETS] = {0};
	int length = 0;

	while (length < MAX_OCTETS && sscanf(hex + 2 * length, "%2hhx", &octets[length]) == 1)
		length++;
	isup_receive(ss7, NULL, &label, octets, length);
	if (yielded >= 0) {
		isup_clear_callflags(ss7, calls[yielded], ISUP_SENT_IAM | ISUP_PENDING_IAM);
		isup_event_iam(ss7, calls[yielded], peer);
		yielded = -1;
	}
}

/* Carries out one line of input, and returns 0 if it makes no sense. */
static int obey(const char *line)
{
	char verb[8], called[32], calling[32], name[16] = "";
	unsigned char all[MAX_RANGE];
	int cic, a = 0, b = 0;

	if (!strncmp(line, "rx ", 3)) {
		receive(line + 3);
		return 1;
	}
	if (sscanf(line, "%7s %d %d %d", verb, &cic, &a, &b) < 2 || cic < 0 || cic >= CIRCUITS)
		return 0;
	memset(all, 1, sizeof all);
	if (sscanf(line, "iam %*d %31s %31s %d %15s", called, calling, &a, name) >= 3) {
		isup_set_called(call_on(cic, 1), called, SS7_NAI_NATIONAL, ss7);
		isup_set_calling(calls[cic], calling, SS7_NAI_NATIONAL, a, SS7_SCREENING_NETWORK_PROVIDED);
		isup_set_calling_party_category(calls[cic], 0x0a);
		if (name[0])
			isup_set_generic_name(calls[cic], name, GEN_NAME_TYPE_CALLING_NAME, GEN_NAME_AVAIL_AVAILABLE, GEN_NAME_PRES_ALLOWED);
		isup_iam(ss7, calls[cic]);
	} else if (!strcmp(verb, "acm"))
		isup_acm(ss7, call_on(cic, 0));
	else if (!strcmp(verb, "anm"))
		isup_anm(ss7, call_on(cic, 0));
	else if (!strcmp(verb, "rel"))
		isup_rel(ss7, call_on(cic, 0), a);
	else if (!strcmp(verb, "rsc"))
		isup_rsc(ss7, call_on(cic, 0));
	else if (!strcmp(verb, "blo"))
		isup_blo(ss7, call_on(cic, 0));
	else if (!strcmp(verb, "ubl"))
		isup_ubl(ss7, call_on(cic, 0));
	else if (!strcmp(verb, "grs"))
		isup_grs(ss7, call_on(cic, 0), a);
	else if (!strcmp(verb, "cgb"))
		isup_cgb(ss7, call_on(cic, 0), a, all, b);
	else if (!strcmp(verb, "cgu"))
		isup_cgu(ss7, call_on(cic, 0), a, all, b);
	else
		return 0;
	return 1;
}

int main(int argc, char **argv)
{
	char line[1024];
	ss7_event *e;

	if (argc != 4) {
		fprintf(stderr, "usage: exchange OWN-POINT-CODE PEER-POINT-CODE itu|ansi\n");
		return 2;
	}
	own = atoi(argv[1]);
	peer = atoi(argv[2]);
	setvbuf(stdout, NULL, _IOLBF, 0);
	ss7_set_message(note);
	ss7_set_error(note);
	ss7_set_notinservice(not_in_service);
	ss7_set_hangup(hang_up);
	ss7_set_call_null(forget);
	variant = strcmp(argv[3], "ansi") ? SS7_ITU : SS7_ANSI;
	ss7 = ss7_new(variant);
	ss7_set_pc(ss7, own);
	ss7_set_network_ind(ss7, SS7_NI_NAT);

	while (fgets(line, sizeof line, stdin)) {
		if (!obey(line)) {
			fprintf(stderr, "cannot obey: %s", line);
			return 1;
		}
		while ((e = ss7_check_event(ss7)))
			handle(e);
	}
	return 0;
}
