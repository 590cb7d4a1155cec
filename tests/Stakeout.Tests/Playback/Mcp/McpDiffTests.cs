using Stakeout.Playback.Mcp;
using static Stakeout.Tests.Support.McpSupport;

namespace Stakeout.Tests.Playback.Mcp;

public sealed class McpDiffTests
{
    [Fact]
    public async Task The_calculator_grew_compatibly_and_going_back_breaks()
    {
        using var tool = new Tool();
        var (v1, v2) = (
            Repository.Shared("foreign-cassettes/calculator-v1.vcr"),
            Repository.Shared("foreign-cassettes/calculator-v2.vcr")
        );
        string[] subjects =
        [
            "capability resources: is",
            "tool divide: is",
            "tools/call add: result.metadata is",
            "tools/call multiply: result.metadata is",
        ];

        Assert.Equal(
            subjects.Select(subject => $"false {subject} new"),
            Changes(await tool.RunAsync(["mcp", "diff", v1, v2, "--json"]))
        );
        Assert.Equal(
            subjects.Select(subject => $"true {subject} removed"),
            Changes(await tool.RunAsync(["mcp", "diff", v2, v1, "--json"], 1))
        );

        static IEnumerable<string> Changes(ToolResult result) =>
            result
                .Json["pairs"][0]["changes"]
                .AsArray()
                .Select(change => $"{change["breaking"]} {change["subject"]}: {change["detail"]}");
    }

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
    public void The_same_request_keeps_its_outcome_and_shape(string a, string b, string forwards, string backwards) =>
        BothWays([Call("t", "{}", a.Replace('\'', '"'))], [Call("t", "{}", b.Replace('\'', '"'))], forwards, backwards);

    [Fact]
    public void A_tool_that_is_still_listed_is_not_removed_for_want_of_a_call()
    {
        BothWays(
            [Offers("inputSchema", "{}"), Call("t", "{}", "{}")],
            [Offers("inputSchema", "{}")],
            "is not compared: the second recording has no request with {}",
            "is only in the second recording"
        );
        BothWays(
            [Exchange("resources/read", """{"uri":"a"}""", "{}")],
            [],
            "! is answered in the first recording, and missing from the second",
            "is only in the second recording"
        );
    }

    [Fact]
    public void Only_what_the_recordings_show_is_breaking()
    {
        const string Refusal = """{"code":1,"message":"no"}""";
        var greeting = Exchange("initialize", "{}", """{"capabilities":{"resources":{}}}""");

        BothWays([greeting], [Exchange("initialize", "{}", Refusal)], "! now fails with error 1: no", "");
        BothWays(
            [Call("t", "{}", "{}")],
            [Call("t", "{}", "{}"), Call("t", "{}", Refusal)],
            "! now fails with error 1: no",
            "no longer fails with error 1"
        );
        BothWays(
            [Call("t", """{"id":1}""", "{}")],
            [Call("t", """{"id":2}""", Refusal)],
            "! now fails with error 1: no",
            """is not compared: the second recording has no request with {"id":2}"""
        );
        BothWays(
            [greeting, Exchange("resources/list", "{}", "{}")],
            [greeting],
            "is not compared: the second recording has no request with {}",
            "is only in the second recording"
        );
        BothWays([Offers("inputSchema", "{}")], [Exchange("tools/list", "{}", """{"tools":[],"nextCursor":"2"}""")], "", "");
    }

    [Fact]
    public async Task Folders_pair_by_name_latency_counts_on_request_and_cassettes_can_be_searched()
    {
        using var tool = new Tool();
        tool.Cassette("old/one.yaml", Call("add", "{}", "{}", latencyMs: 100));
        tool.Cassette("new/one.yaml", Call("add", "{}", "{}", latencyMs: 250));
        tool.Write(
            "new/two.yaml",
            McpCassetteFile.ToText(new([Exchange("prompts/list", "{}", "{}")]) { Tags = ["env=staging"] })
        );

        Assert.Contains("0 breaking changes, 1 compatible", (await tool.RunAsync("mcp diff old new --latency 3")).Out);
        Assert.Contains(
            "breaking tools/call add: takes 250ms, and took 100ms",
            (await tool.RunAsync("mcp diff old new --latency 2", 1)).Words
        );
        Assert.Contains(
            "is missing from the second folder",
            (await tool.RunAsync("mcp diff old/one.yaml new/one.yaml new old", 1)).Words
        );
        Assert.Equal(
            ["one.yaml one.yaml", "two.yaml", "two.yaml", ""],
            await Task.WhenAll(
                FindAsync("--tool add"),
                FindAsync("--method prompts/list"),
                FindAsync("--tag env"),
                FindAsync("--tag env=staging --tool add")
            )
        );

        async Task<string> FindAsync(string filter) =>
            string.Join(
                ' ',
                (await tool.RunAsync($"mcp search --json {filter}"))
                    .Json.AsArray()
                    .Select(found => Path.GetFileName((string)found["path"]))
            );
    }

    private static McpExchange Offers(string member, string schema) =>
        Exchange("tools/list", "{}", $$"""{"tools":[{"name":"t","{{member}}":{{schema.Replace('\'', '"')}}}]}""");

    private static void BothWays(McpExchange[] a, McpExchange[] b, string forwards, string backwards)
    {
        Assert.Equal((forwards, backwards), (Diff(a, b), Diff(b, a)));

        static string Diff(McpExchange[] first, McpExchange[] second) =>
            string.Join(
                "; ",
                McpDiff.Between(new(first), new(second), null).Select(change => (change.Breaking ? "! " : "") + change.Detail)
            );
    }
}
