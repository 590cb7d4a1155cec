using Stakeout.Playback.Mcp;
using static Stakeout.Tests.Playback.Mcp.McpSamples;

namespace Stakeout.Tests.Playback.Mcp;

public sealed class McpDiffTests
{
    private const string Refusal = """{"code":1,"message":"no"}""";

    private static readonly McpExchange Greeting = Exchange("initialize", "{}", """{"capabilities":{"resources":{}}}""");

    [Theory]
    [InlineData(
        "{}",
        "{'properties':{'a':{}},'required':['a']}",
        "! argument a is new, and required",
        "! argument a is removed"
    )]
    [InlineData("{}", "{'properties':{'a':{}}}", "argument a is new, and optional", "! argument a is removed")]
    [InlineData(
        "{'properties':{'a':{}}}",
        "{'properties':{'a':{}},'required':['a']}",
        "! argument a is now required",
        "argument a is now optional"
    )]
    [InlineData(
        "{'properties':{'a':{'type':'integer'}}}",
        "{'properties':{'a':{'anyOf':[{'type':'number'},{'type':'null'}]}}}",
        "argument a changes its type from integer to number, null",
        "! argument a changes its type from number, null to integer"
    )]
    [InlineData(
        "{'properties':{'a':{'enum':[1]}}}",
        "{'properties':{'a':{'enum':[2,1]}}}",
        "argument a changes its values from 1 to 2, 1",
        "! argument a changes its values from 2, 1 to 1"
    )]
    [InlineData(
        "{'properties':{'a':{'items':{'maximum':5}}}}",
        "{'properties':{'a':{'items':{'maximum':3}}}}",
        "! argument a[] changes its maximum from 5 to 3",
        "argument a[] changes its maximum from 3 to 5"
    )]
    [InlineData(
        "{'properties':{'a':{'$ref':'#/$defs/n'}},'$defs':{'n':{'properties':{'next':{'$ref':'#/$defs/n'}}}}}",
        "{'properties':{'a':{'$ref':'#/$defs/n'}},'$defs':{'n':{'required':['next'],'properties':{'next':{'$ref':'#/$defs/n'}}}}}",
        "! argument a.next is now required",
        "argument a.next is now optional"
    )]
    [InlineData(
        "{'properties':{'a':{'anyOf':[{'type':'string'},{'allOf':[{'type':'object'}]}]}}}",
        "{'properties':{'a':{'anyOf':[{'type':'object','required':['b']},{'type':'string'}]}}}",
        "! argument a.b is new, and required",
        "! argument a.b is removed"
    )]
    [InlineData(
        "{'additionalProperties':{'type':'string'}}",
        "{'additionalProperties':false}",
        "! argument * is no longer accepted",
        ""
    )]
    [InlineData(
        "{'properties':{'a':{'description':'old'},'b':{}}}",
        "{'properties':{'b':{},'a':{'description':'new'}}}",
        "",
        ""
    )]
    public void Arguments_may_come_to_accept_more(string a, string b, string forwards, string backwards) =>
        BothWays([Offers("inputSchema", a)], [Offers("inputSchema", b)], forwards, backwards);

    [Theory]
    [InlineData("{}", "{'properties':{'a':{}},'required':['a']}", "result a is new", "! result a is removed")]
    [InlineData(
        "{'properties':{'a':{'type':'string'}}}",
        "{'properties':{'a':{'type':['string','null']}}}",
        "! result a changes its type from string to string, null",
        "result a changes its type from string, null to string"
    )]
    public void A_declared_result_may_come_to_promise_more(string a, string b, string forwards, string backwards) =>
        BothWays([Offers("outputSchema", a)], [Offers("outputSchema", b)], forwards, backwards);

    [Theory]
    [InlineData("{'n':1}", "{'n':'1'}", "! result.n is now text, and was a number", "! result.n is now a number, and was text")]
    [InlineData("{'n':1,'_meta':{'t':1}}", "{'n':2,'isError':false}", "$.n: 1 became 2", "$.isError: false became nothing")]
    [InlineData(
        "{'l':[{'a':1},{'b':1}]}",
        "{'l':[{'b':2}]}",
        "result.l[].a, which only some items had, is absent",
        "result.l[].a is new"
    )]
    [InlineData("{'l':[{'a':1,'b':1}]}", "{'l':[{'b':2}]}", "! result.l[].a is removed", "result.l[].a is new")]
    [InlineData(
        "{'content':[{'type':'text','text':'x'}]}",
        "{'content':[]}",
        "! result.content no longer has text items",
        "result.content now has text items"
    )]
    [InlineData(
        """{'content':[{'type':'text','text':'{\'a\':1}'}]}""",
        "{'content':[{'type':'text','text':'{}'}]}",
        "! result.content[text].text.a is removed",
        "result.content[text].text.a is new"
    )]
    [InlineData(
        "{}",
        "{'isError':true,'content':[{'type':'text','text':'no'}]}",
        "! now fails with a tool error: no",
        "no longer fails with a tool error"
    )]
    [InlineData(
        "{}",
        "{'code':-32601,'message':'gone'}",
        "! now fails with error -32601: gone",
        "no longer fails with error -32601"
    )]
    [InlineData("{'code':1,'message':'a'}", "{'code':1,'message':'b'}", "", "")]
    public void The_same_request_must_be_answered_in_the_same_way(string a, string b, string forwards, string backwards) =>
        BothWays([Call("t", "{}", a.Replace('\'', '"'))], [Call("t", "{}", b.Replace('\'', '"'))], forwards, backwards);

    [Fact]
    public void A_tool_that_is_still_listed_is_not_removed_for_want_of_a_call() =>
        BothWays(
            [Offers("inputSchema", "{}"), Call("t", "{}", "{}")],
            [Offers("inputSchema", "{}")],
            "is not compared: the second recording has no request with {}",
            "is only in the second recording"
        );

    [Fact]
    public void A_request_that_nothing_offers_any_more_is_removed() =>
        BothWays(
            [Exchange("resources/read", """{"uri":"a"}""", "{}")],
            [],
            "! is answered in the first recording, and missing from the second",
            "is only in the second recording"
        );

    [Fact]
    public void A_refused_handshake_is_breaking() =>
        BothWays([Greeting], [Exchange("initialize", "{}", Refusal)], "! now fails with error 1: no", "");

    [Fact]
    public void A_further_repeat_is_compared_with_the_last_equal_request() =>
        BothWays(
            [Call("t", "{}", "{}")],
            [Call("t", "{}", "{}"), Call("t", "{}", Refusal)],
            "! now fails with error 1: no",
            "no longer fails with error 1"
        );

    [Fact]
    public void A_tool_that_now_always_fails_is_breaking_whatever_its_arguments() =>
        BothWays(
            [Call("t", """{"id":1}""", "{}")],
            [Call("t", """{"id":2}""", Refusal)],
            "! now fails with error 1: no",
            """is not compared: the second recording has no request with {"id":2}"""
        );

    [Fact]
    public void A_method_whose_capability_remains_is_not_removed() =>
        BothWays(
            [Greeting, Exchange("resources/list", "{}", "{}")],
            [Greeting],
            "is not compared: the second recording has no request with {}",
            "is only in the second recording"
        );

    [Fact]
    public void A_list_that_was_not_read_to_its_end_removes_nothing() =>
        BothWays([Offers("inputSchema", "{}")], [Exchange("tools/list", "{}", """{"tools":[],"nextCursor":"2"}""")], "", "");

    [Fact]
    public void A_schema_without_any_alternative_can_be_compared()
    {
        var none = new McpRecording([Offers("inputSchema", "{'anyOf':[]}")]);
        var two = new McpRecording([Offers("inputSchema", "{'anyOf':[{},{}]}")]);

        Assert.Empty(McpDiff.Between(none, two, maxSlowdown: null));
    }

    private static McpExchange Offers(string member, string schema) =>
        Exchange("tools/list", "{}", $$"""{"tools":[{"name":"t","{{member}}":{{schema.Replace('\'', '"')}}}]}""");

    private static void BothWays(McpExchange[] a, McpExchange[] b, string forwards, string backwards)
    {
        Assert.Equal(forwards, Diff(a, b));
        Assert.Equal(backwards, Diff(b, a));

        static string Diff(McpExchange[] first, McpExchange[] second) =>
            string.Join(
                "; ",
                McpDiff.Between(new(first), new(second), null).Select(change => (change.Breaking ? "! " : "") + change.Detail)
            );
    }
}
