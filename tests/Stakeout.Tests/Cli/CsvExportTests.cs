using Microsoft.VisualBasic.FileIO;

namespace Stakeout.Tests.Cli;

public sealed class CsvExportTests(CsvExportTests.ShopAsCsv csv) : IClassFixture<CsvExportTests.ShopAsCsv>
{
    [Fact]
    public void Each_record_is_one_row_under_the_header() => Assert.Equal(Shop.Records.Length + 1, csv.Rows.Count);

    [Fact]
    public void No_cell_is_a_formula() =>
        Assert.All(csv.Rows.SelectMany(row => row), cell => Assert.DoesNotMatch(@"^\s*[=+\-@]", cell));

    [Fact]
    public void Text_that_looks_like_a_formula_is_kept_behind_an_apostrophe() => Assert.StartsWith("'=cmd|", csv.Rows[^1][2]);

    [Theory]
    [InlineData("input_tokens")]
    [InlineData("total_input_tokens")]
    public void A_column_of_tokens_counts_each_token_once(string column)
    {
        var index = Array.IndexOf(csv.Rows[0], column);

        var sum = csv.Rows.Skip(1).Sum(row => int.TryParse(row[index], out var count) ? count : 0);

        Assert.Equal(6400, sum);
    }

    public sealed class ShopAsCsv : IAsyncLifetime
    {
        internal List<string[]> Rows { get; } = [];

        public async ValueTask InitializeAsync()
        {
            using var database = await ShopDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            var result = await tool.RunAsync("export --format csv");
            using var parser = new TextFieldParser(new StringReader(result.Out)) { Delimiters = [","] };
            while (!parser.EndOfData)
            {
                Rows.Add(parser.ReadFields());
            }
        }

        public ValueTask DisposeAsync() => default;
    }
}
