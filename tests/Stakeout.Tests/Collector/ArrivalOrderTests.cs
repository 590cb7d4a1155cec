using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging.Abstractions;
using Stakeout.Collector.Receiving;
using Stakeout.Collector.Spans;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector;

public sealed partial class ArrivalOrderTests
{
    [Theory]
    [InlineData("sqlite", 60)]
    [InlineData("postgres", 5)]
    [InlineData("mongodb", 30)]
    public async Task Spans_in_any_order_and_sent_twice_give_the_run_that_an_import_does(string kind, int orders)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();
        await store.ImportAsync(Traces.Otlp(Traces.Agent));
        var expected = await StoredAsync(store);
        for (var seed = 0; seed < orders; seed++)
        {
            await store.EraseThreadAsync("t-1");
            object[] spans = [.. Traces.Agent, .. Traces.Agent[2..5]];
            new Random(seed).Shuffle(spans);
            using var receiver = NewReceiver(store);
            foreach (var span in spans)
            {
                await SendAsync(receiver, span);
            }

            Assert.Equal(expected, await StoredAsync(store));
            Assert.Equal(
                1300,
                (await database.AllAsync("events")).Sum(e => Convert.ToInt64(e.GetValueOrDefault("input_tokens"), null))
            );
        }
    }

    [Fact]
    public async Task A_run_is_running_until_its_root_arrives_even_after_a_restart_and_a_trace_without_GenAI_is_not_stored()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        var store = database.Open();
        using Receiver before = NewReceiver(store),
            after = NewReceiver(store);

        await SendAsync(before, Traces.Agent[4], Traces.Agent[6]);
        Assert.False(File.Exists(database.Address));
        await SendAsync(before, Traces.Agent[2..]);
        Assert.Equal(RecordStatus.Running, (await store.GetRunAsync(Traces.TraceId)).Run.Status);
        await SendAsync(after, Traces.Agent[..2]);

        var tree = await store.GetRunAsync(Traces.TraceId);
        Assert.Equal(
            (RecordStatus.Completed, Traces.AgentShape, 1300),
            (tree.Run.Status, tree.Shape(), tree.Run.Totals.InputTokens)
        );
    }

    [Theory]
    [InlineData("012")]
    [InlineData("021")]
    [InlineData("102")]
    [InlineData("120")]
    [InlineData("201")]
    [InlineData("210")]
    public async Task Labels_and_usage_do_not_depend_on_the_order(string order)
    {
        (string, object) agent = ("gen_ai.operation.name", "invoke_agent"),
            chat = ("gen_ai.operation.name", "chat");
        var labelled = await ReceiveAsync(
            Traces.Span(
                1,
                0,
                "outer",
                0,
                21,
                agent,
                ("gen_ai.conversation.id", "outer"),
                ("user.id", "ann"),
                ("tag.tags", """["prod"]"""),
                ("llm.prompt_template.version", "v7")
            ),
            Traces.Span(2, 1, "inner", 1, 10, agent, ("gen_ai.conversation.id", "inner"), ("user.id", "bob")),
            Traces.Span(
                3,
                2,
                "call",
                2,
                9,
                chat,
                ("gen_ai.input.messages", """[{"role":"user","parts":[{"type":"text","content":"private"}]}]""")
            )
        );
        var wrapped = await ReceiveAsync(
            Traces.Span(1, 0, "wrapper", 0, 21, chat, Used(300)),
            Traces.Span(2, 1, "silent", 1, 10, chat),
            Traces.Span(3, 1, "telling", 11, 20, chat, Used(200))
        );
        var embedding = await ReceiveAsync(
            Traces.Span(1, 0, "root", 0, 30),
            Traces.Span(2, 1, "agent", 1, 21, agent, Used(30_000)),
            Traces.Span(3, 2, "embed", 2, 9, ("gen_ai.operation.name", "embeddings"), Used(8))
        );

        Assert.Equal(
            ("outer", "ann", "prod", "v7"),
            (labelled.Run.ThreadId, labelled.Run.UserId, Assert.Single(labelled.Run.Tags), labelled.Steps[^1].PromptVersion)
        );
        Assert.Equal((200, 30_008), (wrapped.Run.Totals.InputTokens, embedding.Run.Totals.InputTokens));

        static (string, object) Used(int tokens) => ("gen_ai.usage.input_tokens", tokens);

        async Task<RunTree> ReceiveAsync(params object[] spans)
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            var store = database.Open();
            using var receiver = NewReceiver(store);
            foreach (var digit in order)
            {
                await SendAsync(receiver, spans[digit - '0']);
            }

            var tree = await store.GetRunAsync(Traces.TraceId);
            await store.EraseThreadAsync("outer");
            Assert.Empty(await database.AllAsync("messages"));
            return tree;
        }
    }

    private static Receiver NewReceiver(MonitorStore store) => new(store, new(), NullLogger<Receiver>.Instance);

    private static async Task SendAsync(Receiver receiver, params object[] spans) =>
        Assert.Equal(
            0,
            (await receiver.ReceiveAsync(OtlpJsonSpans.Read(JsonElement.Parse(Traces.Otlp(spans))), default)).Rejected
        );

    private static async Task<string[]> StoredAsync(MonitorStore store) =>
        Revision().Replace(await store.ExportAsync(), "").Split('\n');

    [GeneratedRegex("\"revision\":[0-9]+")]
    private static partial Regex Revision();
}
