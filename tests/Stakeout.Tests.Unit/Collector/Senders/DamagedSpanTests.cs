using Stakeout.Collector.Senders;

namespace Stakeout.Tests.Collector.Senders;

public sealed class DamagedSpanTests
{
    private static readonly string[] Kinds =
    [
        .. "gen_ai.operation.name=chat langfuse.observation.type=generation mlflow.spanType=LLM tool.name=ask".Split(' '),
        .. "langsmith.span.kind=llm traceloop.span.kind=tool openinference.span.kind=RETRIEVER stakeout.event_type=x".Split(
            ' '
        ),
    ];

    private static readonly string[] Names =
    [
        .. "input.value output.value gen_ai.prompt gen_ai.completion gen_ai.input.messages metadata".Split(' '),
        .. "langfuse.observation.input langfuse.observation.usage_details langfuse.observation.cost_details".Split(' '),
        .. "mlflow.chat.tokenUsage mlflow.llm.cost langsmith.usage_metadata traceloop.entity.input".Split(' '),
        .. "retrieval.documents.0.document.metadata gen_ai.prompt.0.content".Split(' '),
    ];

    private static readonly string[] Keys =
    [
        .. "role content parts type messages choices generations message kwargs id usage input output total args".Split(' '),
        .. "tool_calls tool_call_id function name model tools system text source data toolUse input_tokens cost".Split(' '),
        .. "input_cache_read input_priority prompt_token_count thoughts_token_count total_tokens total_cost \\ud83d".Split(' '),
    ];

    private static readonly string[] Leaves =
    [
        .. "null true 0 -1 7 1e400 9223372036854775807 79228162514264337593543950335 [] {}".Split(' '),
        .. "tool user ai text tool_call tool_use constructor file reasoning function_call \\ud83d "
            .Split(' ')
            .Select(text => $"\"{text}\""),
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Any_values_under_the_senders_names_translate(int seed)
    {
        var random = new Random(seed);
        string[] known = [.. Enum.GetValues<SpanField>().SelectMany(field => KnownSenders.NamesOf(field).ToArray())];
        for (var round = 0; round < 1000; round++)
        {
            string[] names = [.. random.GetItems(Names, 5), .. random.GetItems(known, 4)];
            string[] attributes = [Pick(random, Kinds), .. names.Select(name => $"{name}={Value(random)}")];

            var fault = Record.Exception(() => OneSpan.With(attributes).Translate());

            Assert.True(fault is null, $"{string.Join('\n', attributes)}\n{fault}");
        }
    }

    private static string Pick(Random random, string[] items) => items[random.Next(items.Length)];

    private static string Value(Random random)
    {
        var json = Json(random, depth: 4);
        return random.Next(10) == 0 ? json[..random.Next(json.Length)] : json;
    }

    private static string Json(Random random, int depth) =>
        random.Next(depth == 0 ? 1 : 4) switch
        {
            0 => Pick(random, Leaves),
            1 => $"[{Json(random, depth - 1)}]",
            _ =>
                $"{{{string.Join(',', random.GetItems(Keys, 4).Select(key => $"\"{key}\":{Json(random, random.Next(depth))}"))}}}",
        };
}
