using Stakeout.Pricing;
using Stakeout.Privacy;
using static Stakeout.Tests.Pricing.Money;

namespace Stakeout.Tests.Pricing;

public sealed class PriceBookTests
{
    private const decimal Gpt4oRate = 2.5m;
    private const decimal Gpt4oMiniRate = 0.15m;

    private static readonly ModelCall Gpt4o = new()
    {
        Provider = "openai",
        RequestModel = "gpt-4o",
        Usage = new() { InputTokens = 1000, OutputTokens = 0 },
    };

    private readonly PriceOptions _options = new();

    [Theory]
    [InlineData("openai", "gpt-4o-2024-08-06", "2.5")]
    [InlineData("openai", "gpt-4o-mini", "0.15")]
    [InlineData("aws.bedrock", "eu.anthropic.claude-haiku-4-5-20251001-v1:0", "1.1")]
    [InlineData(
        "aws.bedrock",
        "arn:aws:bedrock:us-east-1:1:inference-profile/global.anthropic.claude-haiku-4-5-20251001-v1:0",
        "1"
    )]
    [InlineData("gcp.vertex_ai", "claude-haiku-4-5@20251001", "1")]
    [InlineData("gateway.example", "openai/gpt-4o", "2.5")]
    [InlineData("cohere", "command-a-03-2025", "2.5")]
    public void A_dated_or_regional_name_has_its_built_in_price(string provider, string model, string rate) =>
        Assert.Equal(Dollars(rate), InputRate(Gpt4o with { Provider = provider, RequestModel = model }));

    [Theory]
    [InlineData("openai", "gpt-4o-ultra")]
    [InlineData("openai", null)]
    [InlineData("gateway.example", "gpt-oss-120b")]
    [InlineData("ollama", "gpt-4o")]
    public void No_price_is_guessed(string provider, string model) =>
        Assert.Null(InputRate(Gpt4o with { Provider = provider, RequestModel = model }));

    [Theory]
    [InlineData(null, 0, "chat")]
    [InlineData(1000, null, "chat")]
    [InlineData(null, null, "embeddings")]
    public void A_call_with_an_unknown_count_is_unpriced(int? input, int? output, string operation)
    {
        var call = Gpt4o with
        {
            Usage = new() { InputTokens = input, OutputTokens = output },
        };

        Assert.Null(new PriceBook(_options).Cost(call, operation, default));
    }

    [Fact]
    public void Embeddings_need_no_output_count()
    {
        var call = Gpt4o with
        {
            RequestModel = "text-embedding-3-small",
            Usage = new() { InputTokens = 1_000_000 },
        };

        Assert.Equal(0.02m, new PriceBook(_options).Cost(call, "embeddings", default));
    }

    [Fact]
    public void The_responses_model_decides() =>
        Assert.Equal(Gpt4oMiniRate, InputRate(Gpt4o with { ResponseModel = "gpt-4o-mini" }));

    [Fact]
    public void An_unknown_model_in_the_response_is_not_priced_as_the_requested_one() =>
        Assert.Null(InputRate(Gpt4o with { ResponseModel = "unheard-of" }));

    [Theory]
    [InlineData("global.anthropic.claude-haiku-4-5", "1")]
    [InlineData("my-router", "1.1")]
    public void On_Bedrock_the_requests_model_comes_first(string requested, string rate)
    {
        var call = Gpt4o with { Provider = "aws.bedrock", RequestModel = requested, ResponseModel = "claude-haiku-4-5" };

        Assert.Equal(Dollars(rate), InputRate(call));
    }

    [Fact]
    public void On_Bedrock_an_alias_comes_before_the_requests_model()
    {
        _options.Aliases["claude-haiku-4-5"] = "amazon.nova-pro";

        Assert.Equal(0.8m, InputRate(Gpt4o with { Provider = "aws.bedrock", RequestModel = "claude-haiku-4-5" }));
    }

    [Theory]
    [InlineData("PROD", "gpt-4o")]
    [InlineData("gpt-4o", "prod")]
    public void An_alias_of_either_model_comes_before_the_model(string requested, string served)
    {
        _options.Aliases["prod"] = "gpt-4o-mini";

        Assert.Equal(Gpt4oMiniRate, InputRate(Gpt4o with { RequestModel = requested, ResponseModel = served }));
    }

    [Fact]
    public void The_requests_alias_comes_before_the_responses()
    {
        _options.Aliases["requested"] = "gpt-4o-mini";
        _options.Aliases["served"] = "gpt-4o";

        Assert.Equal(Gpt4oMiniRate, InputRate(Gpt4o with { RequestModel = "requested", ResponseModel = "served" }));
    }

    [Fact]
    public void An_alias_without_a_price_is_passed_over()
    {
        _options.Aliases["gpt-4o"] = "unheard-of";

        Assert.Equal(Gpt4oRate, InputRate(Gpt4o));
    }

    [Theory]
    [InlineData("aliased served requested", "aliased")]
    [InlineData("served requested", "served")]
    [InlineData("requested", "requested")]
    public void Own_prices_are_tried_by_alias_then_response_then_request(string priced, string winner)
    {
        _options.Aliases["requested"] = "aliased";
        foreach (var name in priced.Split(' '))
        {
            _options.Models[name] = new() { Input = name == winner ? 7 : 1, Output = 0 };
        }

        Assert.Equal(7, InputRate(Gpt4o with { RequestModel = "requested", ResponseModel = "served" }));
    }

    [Theory]
    [InlineData("openai")]
    [InlineData("ollama")]
    public void An_own_price_covers_dated_names_at_any_provider(string provider)
    {
        _options.Models["GPT-4o"] = new() { Input = 7, Output = 0 };

        Assert.Equal(7, InputRate(Gpt4o with { Provider = provider, RequestModel = "gpt-4o-2024-08-06" }));
    }

    [Theory]
    [InlineData("gpt-4o", "7")]
    [InlineData("gpt-4o-mini", "0.15")]
    public void The_built_in_table_prices_only_what_the_file_lacks(string model, string rate)
    {
        using var folder = new TempFolder();
        _options.File = folder.File("prices.json");
        File.WriteAllText(
            _options.File,
            """[{"id":"openai","models":[{"match":{"equals":"gpt-4o"},"prices":{"input_mtok":7}}]}]"""
        );

        Assert.Equal(Dollars(rate), InputRate(Gpt4o with { RequestModel = model }));
    }

    [Fact]
    public void The_built_in_table_can_be_turned_off()
    {
        _options.UseBuiltIn = false;

        Assert.Null(InputRate(Gpt4o));
    }

    [Theory]
    [InlineData(0, "2.5")]
    [InlineData(1, null)]
    public void A_name_too_long_to_record_is_not_looked_up(int excess, string rate)
    {
        var name = "/gpt-4o".PadLeft(SafeText.MaxLabelChars + excess, 'x');

        Assert.Equal(Dollars(rate), InputRate(Gpt4o with { RequestModel = name }));
    }

    [Fact]
    public void A_remembered_model_is_priced_at_the_time_of_each_call()
    {
        var book = new PriceBook(_options);
        var call = Gpt4o with { RequestModel = "o3" };

        var beforeTheCut = book.Cost(call, "chat", new DateTimeOffset(2025, 6, 9, 0, 0, 0, TimeSpan.Zero));
        var afterTheCut = book.Cost(call, "chat", new DateTimeOffset(2025, 6, 10, 0, 0, 0, TimeSpan.Zero));

        Assert.Equal(0.01m, beforeTheCut);
        Assert.Equal(0.002m, afterTheCut);
    }

    [Fact]
    public void A_remembered_price_is_not_given_to_a_call_that_differs()
    {
        var book = new PriceBook(_options);
        var priced = Gpt4o with { RequestModel = "gpt-oss-120b" };
        ModelCall[] unpriced =
        [
            priced with
            {
                Provider = "ollama",
            },
            priced with
            {
                Endpoint = "http://localhost:8080/v1",
            },
            priced with
            {
                RequestModel = "unheard-of",
            },
            priced with
            {
                ResponseModel = "unheard-of",
            },
        ];

        Assert.NotNull(book.Cost(priced, "chat", default));
        Assert.All(unpriced, call => Assert.Null(book.Cost(call, "chat", default)));
    }

    [Fact]
    public void Prices_stay_right_past_the_number_of_models_that_are_remembered()
    {
        var book = new PriceBook(_options);
        var calls = Enumerable.Range(0, 2100).Select(number => Gpt4o with { RequestModel = $"{number}/gpt-4o" });

        Assert.All(calls, call => Assert.Equal(0.0025m, book.Cost(call, "chat", default)));
    }

    /// <summary>Per million tokens, from the cost of the thousand that the calls here use.</summary>
    private decimal? InputRate(ModelCall call) => new PriceBook(_options).Cost(call, "chat", DateTimeOffset.UnixEpoch) * 1000;
}
