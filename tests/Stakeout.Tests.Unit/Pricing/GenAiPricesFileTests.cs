using System.Globalization;
using Stakeout.Pricing;

namespace Stakeout.Tests.Pricing;

public sealed class GenAiPricesFileTests
{
    private const string SeveralSellers = """
        [
          // Comments and trailing commas are allowed.
          {"id":"plain","models":[{"match":{"equals":"shared"},"prices":{"input_mtok":1}}]},
          {"id":"openai","models":[
            {"match":{"equals":"gpt-x"},"prices":{"input_mtok":2}},
            {"match":{"starts_with":"gpt-"},"prices":{"input_mtok":3}},
            {"match":{"equals":"shared"},"prices":{"input_mtok":4}},
          ]},
          {"id":"cloud","api_pattern":"https://cloud\\.example","fallback_model_providers":["openai"],
           "models":[{"match":{"equals":"shared"},"prices":{"input_mtok":5}}]},
        ]
        """;

    [Theory]
    [InlineData("""{"equals":"AB"}""", "ab", "abc")]
    [InlineData("""{"starts_with":"ab"}""", "abc", "cab")]
    [InlineData("""{"ends_with":"ab"}""", "cab", "abc")]
    [InlineData("""{"contains":"ab"}""", "cabc", "acb")]
    [InlineData("""{"regex":"^a\\D$"}""", "ab", "a1")]
    [InlineData("""{"or":[{"equals":"a"},{"equals":"b"}]}""", "b", "c")]
    [InlineData("""{"and":[{"starts_with":"a"},{"ends_with":"b"}]}""", "acb", "ac")]
    public void A_match_covers_only_its_names(string match, string covered, string other)
    {
        var file = FileOf(match, """{"input_mtok":1}""");

        Assert.NotNull(file.Find("seller", endpoint: null, covered));
        Assert.Null(file.Find("seller", endpoint: null, other));
    }

    [Theory]
    [InlineData("plain", "https://cloud.example/v1", "shared", 1)]
    [InlineData("unlisted", "https://cloud.example/v1", "shared", 5)]
    [InlineData(null, "https://other.example/v1", "shared", null)]
    [InlineData(null, null, "shared", null)]
    [InlineData(null, "https://other.example/v1", " GPT-X ", 2)]
    [InlineData("plain", null, "gpt-x", null)]
    public void The_seller_is_found_by_id_then_endpoint_then_maker(
        string seller,
        string endpoint,
        string model,
        int? expected
    ) => Assert.Equal(expected, InputRate(seller, endpoint, model));

    [Fact]
    public void The_endpoints_seller_comes_before_the_maker()
    {
        var file = GenAiPricesReader.Read(SeveralSellers.Replace("""["openai"]""", "[]", StringComparison.Ordinal));

        Assert.Null(file.Find(sellerId: null, "https://cloud.example/v1", "gpt-x"));
    }

    [Theory]
    [InlineData("shared", 5)]
    [InlineData("gpt-y", 3)]
    [InlineData("unlisted", null)]
    public void A_seller_falls_back_on_others_for_models_that_it_lacks(string model, int? expected) =>
        Assert.Equal(expected, InputRate("cloud", endpoint: null, model));

    [Fact]
    public void The_first_model_that_matches_wins() => Assert.Equal(2, InputRate("openai", endpoint: null, "gpt-x"));

    [Fact]
    public void Each_rate_is_read_under_its_own_name()
    {
        var price = PriceOf(
            """
            {"input_mtok":1,"output_mtok":2,"cache_read_mtok":3,"cache_write_mtok":4,"cache_write_1h_mtok":5,
             "output_reasoning_mtok":6,"input_audio_mtok":7,"cache_audio_read_mtok":8,"output_audio_mtok":9,
             "output_image_mtok":10,"web_searches_kcount":11,"requests_kcount":12}
            """
        );

        var expected = new ModelPrice
        {
            Input = 1,
            Output = 2,
            CacheRead = 3,
            CacheWrite = 4,
            CacheWriteOneHour = 5,
            Reasoning = 6,
            InputAudio = 7,
            CacheReadAudio = 8,
            OutputAudio = 9,
            OutputImage = 10,
            WebSearches = 11,
            Requests = 12,
        };
        Assert.Equal(expected, price);
    }

    [Theory]
    [InlineData("""{"holograms_kcount":"many","input_mtok":1}""")]
    [InlineData("""{"cache_read_mtok":null,"input_mtok":1}""")]
    public void An_unknown_or_null_rate_is_passed_over(string prices) =>
        Assert.Equal(new ModelPrice { Input = 1, Output = 0 }, PriceOf(prices));

    [Theory]
    [InlineData(0)]
    [InlineData(1_000_000)]
    public void A_rate_may_be_at_either_limit(int rate) => Assert.Equal(rate, PriceOf($$"""{"input_mtok":{{rate}}}""").Input);

    [Fact]
    public void The_tiers_of_all_rates_merge_into_one_chain()
    {
        var price = PriceOf(
            """
            {"input_mtok":{"base":1,"tiers":[{"start":200,"price":3},{"start":100,"price":2}]},
             "output_mtok":{"base":10,"tiers":[{"start":101,"price":20}]}}
            """
        );

        var above200 = new ModelPrice { Input = 3, Output = 20 };
        var above101 = new ModelPrice
        {
            Input = 2,
            Output = 20,
            LongContextAbove = 200,
            LongContext = above200,
        };
        var above100 = new ModelPrice
        {
            Input = 2,
            Output = 10,
            LongContextAbove = 101,
            LongContext = above101,
        };
        Assert.Equal(
            new ModelPrice
            {
                Input = 1,
                Output = 10,
                LongContextAbove = 100,
                LongContext = above100,
            },
            price
        );
    }

    [Fact]
    public void A_tier_may_start_at_zero()
    {
        var price = PriceOf("""{"input_mtok":{"base":1,"tiers":[{"start":0,"price":2}]}}""");

        var aboveZero = new ModelPrice { Input = 2, Output = 0 };
        Assert.Equal(
            new ModelPrice
            {
                Input = 1,
                Output = 0,
                LongContextAbove = 0,
                LongContext = aboveZero,
            },
            price
        );
    }

    [Theory]
    [InlineData("2026-02-28T12:00:00Z", 1)]
    [InlineData("2026-03-01T12:00:00Z", 2)]
    [InlineData("2026-03-01T00:29:00Z", 2)]
    [InlineData("2026-03-01T00:30:00Z", 3)]
    [InlineData("2026-03-01T04:00:00Z", 2)]
    public void Constraints_are_read_as_UTC(string time, int expected)
    {
        const string Periods = """
            [{"prices":{"input_mtok":1}},
             {"constraint":{"start_date":"2026-03-01"},"prices":{"input_mtok":2}},
             {"constraint":{"start_time":"08:30:00+08:00","end_time":"04:00:00"},"prices":{"input_mtok":3}}]
            """;

        Assert.Equal(expected, PriceOf(Periods, DateTimeOffset.Parse(time, CultureInfo.InvariantCulture)).Input);
    }

    [Theory]
    [InlineData("""{"input_mtok":-0.01}""", "input_mtok is not a number from 0 to 1000000.")]
    [InlineData("""{"output_mtok":1000001}""", "output_mtok is not a number from 0 to 1000000.")]
    [InlineData("""{"input_mtok":null}""", "input_mtok is not a number from 0 to 1000000.")]
    [InlineData("""{"input_mtok":"1"}""", "input_mtok is not a number from 0 to 1000000.")]
    [InlineData("""{"input_mtok":{"base":1,"tiers":[{"price":2}]}}""", "a tier has no start.")]
    [InlineData("""{"input_mtok":{"base":1,"tiers":[{"start":-1,"price":2}]}}""", "a tier has no start.")]
    [InlineData("""{"input_mtok":{"base":1,"tiers":[{"start":2147483647,"price":2}]}}""", "a tier has no start.")]
    [InlineData("[]", "it has no prices.")]
    [InlineData("[{}]", "it has no prices.")]
    public void Prices_that_make_no_sense_are_refused(string prices, string cause) =>
        Assert.Equal($"Model 'm': {cause}", Assert.Throws<FormatException>(() => PriceOf(prices)).Message);

    [Theory]
    [InlineData("sounds_like")]
    [InlineData("equals")]
    [InlineData("starts_with")]
    [InlineData("ends_with")]
    [InlineData("contains")]
    [InlineData("regex")]
    public void A_match_that_is_not_understood_is_refused(string kind)
    {
        var error = Assert.Throws<FormatException>(() => FileOf($$"""{"{{kind}}":1}""", "{}"));

        Assert.Equal($"Model 'm': its match '{kind}' is not understood.", error.Message);
    }

    [Fact]
    public void An_empty_match_is_refused() => Assert.Throws<FormatException>(() => FileOf(match: "{}", prices: "{}"));

    [Theory]
    [InlineData("{}", "It is not an array of providers.")]
    [InlineData("""[{"models":[]}]""", "A provider has no id or no models.")]
    [InlineData("""[{"id":"seller"}]""", "A provider has no id or no models.")]
    [InlineData("[\n\n}", "Line 3 is not valid JSON.")]
    [InlineData("""[{"id":"seller","api_pattern":"(","models":[]}]""", "Invalid pattern")]
    public void A_file_that_is_no_price_list_is_refused_with_the_cause(string json, string cause)
    {
        using var folder = new TempFolder();
        var path = folder.File("prices.json");
        File.WriteAllText(path, json);

        Assert.StartsWith($"Prices:File '{path}' cannot be used. {cause}", LoadError(path).Message);
    }

    [Fact]
    public void A_missing_file_is_refused()
    {
        using var folder = new TempFolder();

        Assert.IsType<FileNotFoundException>(LoadError(folder.File("absent.json")).InnerException);
    }

    [Fact]
    public void A_huge_file_is_refused_unread()
    {
        using var folder = new TempFolder();
        var path = folder.File("prices.json");
        using (var file = File.Create(path))
        {
            file.SetLength((64 * 1024 * 1024) + 1);
        }

        Assert.Contains("It is larger than 64 MB.", LoadError(path).Message);
    }

    private static ArgumentException LoadError(string path) =>
        Assert.Throws<ArgumentException>(() => GenAiPricesFile.Load(path));

    private static GenAiPricesFile FileOf(string match, string prices) =>
        GenAiPricesReader.Read($$"""[{"id":"seller","models":[{"id":"m","match":{{match}},"prices":{{prices}}}]}]""");

    private static ModelPrice PriceOf(string prices, DateTimeOffset time = default) =>
        FileOf("""{"equals":"m"}""", prices).Find("seller", endpoint: null, "m").At(time);

    private static decimal? InputRate(string seller, string endpoint, string model) =>
        GenAiPricesReader.Read(SeveralSellers).Find(seller, endpoint, model)?.At(default).Input;
}
