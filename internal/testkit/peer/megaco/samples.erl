%% Gives out the sample messages that come with Erlang's megaco, and judges other spellings of them.
-module(samples).
-export([main/1]).

%% Each sample goes to NAME.long as it is, and to NAME.compact as Erlang would write that.
main(["write", Dir]) ->
    [begin
         {ok, Message = {_, _, Body}} = decode(Text),
         {ok, Compact} = megaco_compact_text_encoder:encode_message([], element(2, Body), Message),
         ok = file:write_file(filename:join(Dir, Name ++ ".long"), Text),
         ok = file:write_file(filename:join(Dir, Name ++ ".compact"), Compact)
     end || {Name, Text} <- samples()],
    halt();
%% Each NAME.FORM.OURS must mean what NAME.FORM does.
main(["judge", Dir]) ->
    [begin
         {ok, Ours} = file:read_file(File),
         {ok, Theirs} = file:read_file(filename:rootname(File)),
         io:format("~s ~s~n", [case decode(Ours) == decode(Theirs) of true -> same; false -> 'DIFFERENT' end, filename:basename(File)])
     end || File <- filelib:wildcard(filename:join(Dir, "*.*.*"))],
    halt().

samples() ->
    {ok, [{pretty, All}]} = file:consult(filename:join(code:lib_dir(megaco), "examples/meas/time_test.msgs")),
    [{integer_to_list(N) ++ "-" ++ atom_to_list(Name), Text} || {N, {Name, Text}} <- lists:zip(lists:seq(1, length(All)), All)].

%% A digit map is kept as text, so the space around it is dropped first.
decode(Text) ->
    Tidy = re:replace(Text, "\\{\\s+([(T][^{}]*\\))\\s+\\}", "{\\1}", [global, {return, binary}]),
    megaco_pretty_text_encoder:decode_message([], dynamic, Tidy).
