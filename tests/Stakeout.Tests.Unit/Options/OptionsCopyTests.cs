using System.Collections;

namespace Stakeout.Tests.Options;

public sealed class OptionsCopyTests
{
    [Fact]
    public void A_copy_shares_no_part_or_list_with_its_original()
    {
        var options = new StakeoutOptions();

        var shared = PartsOf(options).Intersect(PartsOf(options.Copy()), ReferenceEqualityComparer.Instance);

        Assert.Empty(shared);
    }

    [Fact]
    public void A_copy_has_the_same_settings()
    {
        var options = new StakeoutOptions
        {
            Privacy =
            {
                RedactKeys = { "ssn" },
                RedactPaths = { "$.a" },
                RedactPatterns = { "x+" },
                RedactEmails = true,
            },
            Prices =
            {
                Aliases = { ["prod"] = "gpt-4o" },
                Models =
                {
                    ["own"] = new() { Input = 1, Output = 2 },
                },
            },
            Delivery = { MaxBatchRecords = 7 },
        };

        var copy = options.Copy();

        Assert.Equivalent(options.Privacy, copy.Privacy, strict: true);
        Assert.Equivalent(options.Delivery, copy.Delivery, strict: true);
        Assert.Equal("gpt-4o", copy.Prices.Aliases["PROD"]);
        Assert.Equal(2, copy.Prices.Models["OWN"].Output);
    }

    /// <summary>What is changed in place: the values of the properties that have no public setter.</summary>
    private static IEnumerable<object> PartsOf(object options)
    {
        var parts = options.GetType().GetProperties().Where(property => property.GetSetMethod() is null);
        foreach (var part in parts.Select(property => property.GetValue(options)))
        {
            yield return part;
            foreach (var inner in part is IEnumerable ? [] : PartsOf(part))
            {
                yield return inner;
            }
        }
    }
}
