using System.Globalization;
using System.Text;
using CsCheck;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class CostTests
{
    private const string Azure = "https://x.openai.azure.com/openai/deployments/prod/chat/completions";
    private const string PriceList = """
        [{"id":"openai","api_pattern":"https://api\\.openai\\.com","models":[{"id":"é","match":{"or":[{"starts_with":"GPT-4o"}]},"prices":[
          {"prices":{"input_mtok":1}},
          {"constraint":{"start_date":"2020-01-01"},"prices":{"input_mtok":{"base":2,"tiers":[{"start":1000,"price":4}]},"output_mtok":10}},
          {"constraint":{"start_date":"2999-01-01"},"prices":{"input_mtok":99}}]}]}]
        """;

    [Theory]
    [InlineData(
        """{"input_tokens":5,"cache_read_input_tokens":128955,"cache_creation_input_tokens":1253,"output_tokens":100}""",
        130_213,
        "0.04490025"
    )]
    [InlineData(
        """{"input_tokens":0,"cache_creation_input_tokens":3000,"cache_creation":{"ephemeral_1h_input_tokens":1000},"output_tokens":0}""",
        3000,
        "0.0135"
    )]
    [InlineData("""{"input_tokens":200000,"output_tokens":1000}""", 200_000, "0.615")]
    [InlineData("""{"input_tokens":1,"cache_read_input_tokens":200000,"output_tokens":1000}""", 200_001, "0.142506")]
    [InlineData("""{"input_tokens":0,"output_tokens":0,"server_tool_use":{"web_search_requests":2}}""", 0, "0.02")]
    [InlineData(
        """{"input_tokens":1000,"output_tokens":0,"iterations":[{"type":"message","input_tokens":1000},{"type":"advisor_message","model":"claude-haiku-4-5","input_tokens":2000,"output_tokens":0}]}""",
        3000,
        "0.005"
    )]
    public async Task Each_kind_of_token_has_its_own_price(string usage, long input, string cost)
    {
        var call = (
            await Wire.RecordAsync(
                "https://api.anthropic.com/v1/messages",
                Wire.Prompt(),
                $$"""{"model":"claude-sonnet-4-5-20250929","usage":{{usage}}}"""
            )
        ).ModelCall;

        Assert.Equal((input, cost), (call.Usage.InputTokens, call.CostUsd?.ToString(CultureInfo.InvariantCulture)));
    }

    [Theory]
    [InlineData("openai", "gpt-4o-2024-08-06", "2.5")]
    [InlineData("openai", "gpt-4o-mini", "0.15")]
    [InlineData("openai", "gpt-4o-ultra", null)]
    [InlineData("aws.bedrock", "eu.anthropic.claude-haiku-4-5-20251001-v1:0", "1.1")]
    [InlineData(
        "aws.bedrock",
        "arn:aws:bedrock:us-east-1:1:inference-profile/global.anthropic.claude-haiku-4-5-20251001-v1:0",
        "1"
    )]
    [InlineData("gcp.vertex_ai", "claude-haiku-4-5@20251001", "1")]
    [InlineData("gateway.example", "openai/gpt-4o", "2.5")]
    [InlineData("gateway.example", "gpt-oss-120b", null)]
    [InlineData("cohere", "command-a-03-2025", "2.5")]
    [InlineData("ollama", "gpt-4o", null)]
    public void Dated_and_regional_names_match_and_unknown_ones_do_not(string provider, string model, string? perMillion)
    {
        var cost = new PriceBook(new()).Cost(
            new()
            {
                Provider = provider,
                RequestModel = model,
                Usage = new() { InputTokens = 1000, OutputTokens = 0 },
            },
            "chat",
            DateTimeOffset.UnixEpoch
        );

        Assert.Equal(perMillion is null ? null : decimal.Parse(perMillion, CultureInfo.InvariantCulture), cost * 1000);
    }

    [Fact]
    public async Task A_deployment_is_priced_by_the_responses_model_an_alias_or_the_users_price()
    {
        Assert.Equal(0.000075m, await CostAsync(Wire.Answer(model: "gpt-4o-2024-08-06")));
        Assert.Null(await CostAsync(Wire.Answer(model: "")));
        Assert.Equal(0.0000045m, await CostAsync(Wire.Answer(model: ""), o => o.Prices.Aliases["prod"] = "gpt-4o-mini"));
        Assert.Equal(
            0.00002m,
            await CostAsync(Wire.Answer(model: "gpt-4o-2024-08-06"), o =>
                o.Prices.Models["GPT-4o"] = new() { Input = 1, Output = 2 }
            )
        );
    }

    [Theory]
    [InlineData("\"cost\":0.5", "0.5")]
    [InlineData("\"cost\":{\"total_cost\":0.25}", "0.25")]
    [InlineData("\"cost_in_usd_ticks\":1724000", "0.0001724")]
    [InlineData("\"cost\":0.01,\"is_byok\":true,\"cost_details\":{\"upstream_inference_cost\":0.2}", "0.21")]
    [InlineData("\"cost\":-1", "0.000075")]
    public async Task A_cost_that_the_provider_reports_wins(string member, string expected) =>
        Assert.Equal(
            decimal.Parse(expected, CultureInfo.InvariantCulture),
            await CostAsync(Wire.Answer().Replace("\"usage\":{", $"\"usage\":{{{member},", StringComparison.Ordinal))
        );

    [Fact]
    public async Task Thinking_is_priced_as_output_and_hours_of_the_day_apply()
    {
        var thinking = await Wire.RecordAsync(
            "https://generativelanguage.googleapis.com/v1beta/models/gemini-2.5-flash:generateContent",
            """{"contents":[]}""",
            """{"usageMetadata":{"promptTokenCount":0,"candidatesTokenCount":100,"thoughtsTokenCount":900}}"""
        );
        var night = await Wire.RecordAsync(
            "https://api.deepseek.com/chat/completions",
            Wire.Prompt(),
            Wire.Answer(input: 1000, output: 0, model: "deepseek-chat"),
            o => o.TimeProvider = new FakeTimeProvider(new(2026, 1, 1, 23, 0, 0, default))
        );

        Assert.Equal(
            (1000, 900, 0.0025m, 0.000135m),
            (
                thinking.ModelCall.Usage.OutputTokens,
                thinking.ModelCall.Usage.ReasoningTokens,
                thinking.ModelCall.CostUsd,
                night.ModelCall.CostUsd
            )
        );
    }

    [Fact]
    public async Task A_run_counts_the_calls_that_it_could_not_price()
    {
        await using var rig = new Rig();

        await rig.Monitor.RunAsync("run", async () =>
        {
            await rig.CallAsync();
            await rig.CallAsync(response: Wire.Answer(model: "unheard-of"));
            await rig.CallAsync(response: Wire.Events(Wire.Delta("no usage"), "[DONE]"));
        });

        Assert.Equal(
            new()
            {
                InputTokens = 20,
                OutputTokens = 10,
                CostUsd = 0.000075m,
                ModelCalls = 3,
                UnpricedCalls = 2,
            },
            (await rig.RunAsync()).Run.Totals
        );
    }

    [Fact]
    public void Whatever_the_counts_every_token_is_charged_exactly_once()
    {
        var (counts, seeds) = (Gen.Long[0, 1000].Nullable().Array[10], new PCG(1, 2026));
        for (var i = 0; i < 2000; i++)
        {
            var n = counts.Generate(seeds, null, out _);
            var usage = new TokenUsage
            {
                InputTokens = n[0],
                OutputTokens = n[1],
                CacheReadTokens = n[2],
                CacheCreationTokens = n[3],
                CacheCreationOneHourTokens = n[4],
                ReasoningTokens = n[5],
                InputAudioTokens = n[6],
                CacheReadAudioTokens = n[7],
                OutputAudioTokens = n[8],
                OutputImageTokens = n[9],
            };

            Assert.Equal(
                ((n[0] ?? 0) + (3 * (n[1] ?? 0))) / 1_000_000m,
                CostCalculator.Cost(new() { Input = 1, Output = 3 }, usage)
            );
            Assert.True(
                CostCalculator.Cost(
                    new()
                    {
                        Input = 9,
                        Output = 9,
                        CacheRead = 0,
                        CacheWrite = 0,
                        Reasoning = 0,
                    },
                    usage
                ) >= 0
            );
        }
    }

    [Theory]
    [InlineData("utf-8", 1000, "0.00205")]
    [InlineData("utf-16", 1001, "0.004054")]
    public async Task A_genai_prices_file_comes_before_the_built_in_table(string encoding, int input, string expected)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder.File("prices.json"), PriceList, Encoding.GetEncoding(encoding));

        var step = await Wire.RecordAsync(Wire.ChatUrl, Wire.Prompt(), Wire.Answer(input: input), o =>
            o.Prices.File = folder.File("prices.json")
        );

        Assert.Equal(decimal.Parse(expected, CultureInfo.InvariantCulture), step.ModelCall.CostUsd);
    }

    [Theory]
    [InlineData("\"input_mtok\":1}", "\"input_mtok\":-1}", "Model 'é': input_mtok is not a number")]
    [InlineData("\"output_mtok\":10", "\"output_mtok\" 10", "Line 3 is not valid JSON")]
    public void A_broken_price_file_stops_the_start_with_the_cause(string good, string bad, string expected)
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder.File("prices.json"), PriceList.Replace(good, bad, StringComparison.Ordinal));

        Assert.Contains(
            expected,
            Assert
                .Throws<OptionsValidationException>(() =>
                    StakeoutMonitor.Create(b => b.Configure(o => o.Prices.File = folder.File("prices.json")))
                )
                .Message
        );
    }

    [Fact]
    public void The_public_price_list_loads() =>
        Assert.Equal(
            2.5m,
            GenAiPricesFile.Load(Repository.Shared("prices/data_slim.json")).Find("azure", null, "gpt-4o").At(default).Input
        );

    private static async Task<decimal?> CostAsync(string response, Action<StakeoutOptions> configure = null) =>
        (await Wire.RecordAsync(Azure, """{"messages":[]}""", response, configure)).ModelCall.CostUsd;
}
